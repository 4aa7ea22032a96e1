#include "linear/normal_equations.h"

#include <algorithm>
#include <cmath>

#include "kernels/symmetric.h"
#include "linear/dense/column_sample.h"
#include "matrix/plans/dense_plan.h"
#include "matrix/sliced_matrix.h"

namespace elp {
namespace {

using Ending = ConjugateGradients::Ending;

// A factor that costs no more iterations than this is always the better choice.
constexpr double kCheapIterations = 12;
// Below this cost either way takes no time, and a factor is the more exact.
constexpr double kNegligibleCost = 1e6;
// A system that takes no more iterations than this gives no cause to look for a factor.
constexpr double kEasyIterations = 20;
constexpr double kMostIterations = 2000;
// The cost model; see breakEven. A later system costs this many times the present one without a factor. With one, it
// takes this many iterations, and a share of a new factor.
constexpr double kLaterSystem = 1.25, kIterationsOnFactor = 30, kSystemsPerFactor = 5;
constexpr double kCostPerByte = 0.3;
// Until the search for a factor is over, the factor is taken to cost this many times the search's next step.
constexpr double kFactorPerSearch = 8;
// Slicing costs about five iterations, and saves a third of each.
constexpr double kIterationsToSlice = 15;
// A sample that serves badly grows by this factor, which halves its error.
constexpr double kSampleGrowth = 4;
// A factor waits until it costs no more than this many times the work so far, as rough steps may yet be enough.
constexpr double kAffordableShare = 4;
// An old factor gets this share of a new one's cost, so that a failure wastes less than a success saves.
constexpr double kReuseShare = 0.6;
// An old factor is not worth trying for fewer iterations than this.
constexpr double kLeastReuse = 3;
// After it has failed, up to this many systems go straight to a new factor.
constexpr int kMostSkippedReuses = 3;
// Work on a dense Gram matrix that costs more passes than this is worth a sample, and the iterations that then follow.
constexpr double kDearPasses = 6;
// Drawing a sample costs this many passes. It leaves this many iterations to do, and has failed once they cost this
// many times its forming.
constexpr double kSamplingPasses = 1.5, kIterationsOnSample = 3, kFailedSample = 3;
// A caller that keeps expecting the end is wrong: at least this share of the systems so far is still to come.
constexpr double kStillToCome = 1.0 / 8;
// The budget of a rough solve grows by this factor whenever it runs out. In exact arithmetic the order of the system
// would be enough, so it stops at twice that and this many more.
constexpr double kBudgetGrowth = 17.0 / 16, kSpareIterations = 200;

// Iterating grows dearer as a solve goes on and asks for more digits. All these systems cost this many times the first.
double weightOf(double systems) { return 1 + kLaterSystem * (systems - 1); }

// A larger sample needs fewer passes after it, so it takes as many columns as cost about two passes.
double firstSampleSize(const Matrix& A) {
  constexpr double kLeastPerRow = 12, kMostPerRow = 48;
  const auto rows = static_cast<double>(A.rows());
  return std::clamp(2 * A.passCost() / (rows * rows * costPerFlop() + 1), kLeastPerRow * rows, kMostPerRow * rows);
}

}  // namespace

Curvature Curvature::ofColumns(const Sweeper& sweeper, const ColumnWeights& weights) {
  return {weights, DensePlan::of(sweeper.matrix(), weights, sweeper.team())};
}

NormalEquations::~NormalEquations() = default;

NormalEquations::NormalEquations(Sweeper* columns, Team& team, const Vector& rowScale, double memoryBytes)
    : sweeper_(columns),
      rowScale_(rowScale),
      memoryBytes_(memoryBytes),
      search_(columns ? &columns->matrix() : nullptr, rowScale, team, memoryBytes),
      sampleSize_(columns ? firstSampleSize(columns->matrix()) : 0) {
  while (search_.nextCost() <= kNegligibleCost) search_.advance();
  usesFactor_ = search_.found() && factorCost() <= std::max(kCheapIterations * iterationCost(), kNegligibleCost);
}

double NormalEquations::iterationCost() const {
  return sweeper_->matrix().passCost() + 4.0 * static_cast<double>(sweeper_->matrix().rows()) + 1;
}

// Whether this much work on a dense Gram matrix is worth several passes to avoid.
bool NormalEquations::isDear(double cost) const {
  const Matrix& A = sweeper_->matrix();
  return A.isDense() && cost > std::max(kDearPasses * A.passCost(), kNegligibleCost);
}

bool NormalEquations::samples() const {
  return isDear(factor().cost().forming * (1 - sampleSize_ / sweeper_->matrix().whole().cols));
}

double NormalEquations::formingCost() const {
  const Matrix& A = sweeper_->matrix();
  const double whole = factor().cost().forming;
  return samples() ? kSamplingPasses * A.passCost() + whole * sampleSize_ / A.whole().cols : whole;
}

double NormalEquations::factorCost() const {
  return search_.found() ? formingCost() + factor().cost().factoring + factor().cost().solving : kInfinity;
}

// The cost of iterating on this system at which, over all `systems`, factors would cost the same. The first factor also
// pays for its memory, as the system hands that out page by page. A later system takes a new one, or iterates on an
// old.
double NormalEquations::breakEven(double systems) const {
  const double renewal = factorCost(), first = renewal + kCostPerByte * factor().cost().bytes;
  const double later = std::min(
      renewal, renewal / kSystemsPerFactor + kIterationsOnFactor * (iterationCost() + factor().cost().solving));
  return (first + (systems - 1) * later) / weightOf(systems);
}

bool NormalEquations::isAffordable() const {
  return factorCost() <= kAffordableShare * std::max(credit_, kEasyIterations * iterationCost());
}

bool NormalEquations::insistOnFactor() {
  while (search_.nextCost() < kInfinity) search_.advance();
  return usesFactor_ = search_.found() != nullptr;
}

bool NormalEquations::isDirect() const { return usesFactor_ && !samples(); }

std::string NormalEquations::describe() const {
  if (!usesFactor_) return plan_ ? planEquations_.describe() : "conjugate gradients";
  if (samples()) return "conjugate gradients on the dense Cholesky factor of a sample of the columns";
  return (factor().isComplete() ? "" : "conjugate gradients on a ") + factor().describe();
}

void NormalEquations::setWeights(Curvature curvature, const Moments& moments, const Vector& magnitude) {
  weights_ = std::move(curvature.weights);
  plan_ = std::move(curvature.plan);
  moments_ = moments;
  magnitude_ = magnitude;
  isCurrent_ = isPlanSet_ = false;
}

void NormalEquations::measureWeights() {
  const Matrix& A = sweeper_->matrix();
  const size_t m = A.rows();
  const double* totals = sweeper_->run(3 * m + 1, [&](Block block, double* sums) {
    BlockScratch scratch;
    const double* w = weights_(block, scratch);
    A.addProduct(block, w, sums, usesFactor_ ? sums + m : nullptr);
    A.addSquares(block, w, rowScale_.data(), sums + 2 * m);
    sums[3 * m] += sum(w, block.size);
  });
  moments_ = {totals[3 * m], {}, Vector(totals + 2 * m, totals + 3 * m)};
  scaleRows(totals, moments_.first);
  if (usesFactor_) scaleRows(totals + m, magnitude_);
}

// Null unless they serve the present weights.
PlanEquations* NormalEquations::planEquations() {
  if (!plan_ || usesFactor_) return nullptr;
  if (moments_.second.empty()) measureWeights();
  if (!std::exchange(isPlanSet_, true)) planEquations_.setPlan(*plan_, moments_.first);
  return &planEquations_;
}

// Makes the products of this system cheaper, where that pays: by forming H, or by slicing A. It judges by the systems
// so far, and so never at the first, after which it often turns to a factor.
void NormalEquations::prepareProducts(double systems) {
  const double usual = credit_ / std::max(systemsSolved_, 1.0);
  if (search_.found() && factor().isComplete() && !isCurrent_ &&
      usual * (1 - factor().cost().multiplying / sweeper_->matrix().passCost()) > formingCost())
    fits([this] { form(); });
  const SparseMatrix* A = sweeper_->matrix().asSparse();
  if (!A || hasExactMatrix() || usual * systems < std::max(kIterationsToSlice * iterationCost(), kNegligibleCost))
    return;
  if (std::exchange(maySlice_, false)) sliced_ = SlicedMatrix::of(*A, sweeper_->team(), memoryBytes_ / 2);
}

void NormalEquations::multiply(const Vector& v, Vector& out, bool mayRound) {
  if (hasExactMatrix()) {
    sweeper_->addWork(usesFactor_ ? 0 : factor().cost().multiplying);
    return factor().multiply(v, out);
  }
  if (PlanEquations* equations = planEquations()) return equations->multiply(v, out);
  scaleRows(v.data(), unscaled_);
  const double* product = sliced_ && (mayRound || sliced_->isExact())
                              ? sliced_->multiplyByGram(*sweeper_, weights_, unscaled_.data())
                              : multiplyByGram(*sweeper_, weights_, unscaled_.data());
  scaleRows(product, out);
}

void NormalEquations::scaleRows(const double* values, Vector& out) const {
  out.resize(rowScale_.size());
  vectorized([=, size = out.size(), out = out.data(), scale = rowScale_.data()] {
#pragma omp simd
    for (size_t j = 0; j < size; j++) out[j] = values[j] * scale[j];
  });
}

// Rounding can make H slightly indefinite, so its `diagonal`, if known, is raised as a factorisation would raise it.
ConjugateGradients::Operator NormalEquations::shiftedMatrix(const Vector& shift, const Vector* diagonal) {
  Vector added = shift;
  if (diagonal) addScaled(kPivotRegularisations[0], *diagonal, added);
  return [this, added = std::move(added)](const Vector& v, Vector& out) {
    multiply(v, out, true);
    addShift(added, v, out);
  };
}

// Runs work() and returns true; or, if the system refuses it memory, gives up factors.
template <class Work>
bool NormalEquations::fits(Work work) {
  try {
    work();
    return true;
  } catch (const std::bad_alloc&) {
    // Ranks would be caught at different points of the work, and could not go on alike.
    if (!sweeper_->team().ranks().isAlone()) throw;
    search_.discard();
    isCurrent_ = false;
    return usesFactor_ = false;
  }
}

bool NormalEquations::refactorsCheaply() const {
  return search_.found() && factor().cost().factoring < iterationCost();
}

bool NormalEquations::formModel(bool mayBeOld) {
  if (!search_.found() || !isAffordable() || !isDear(factor().cost().forming)) return false;
  usesFactor_ = true;
  if (isCurrent_ || (isFormed_ && mayBeOld)) return true;
  return fits([this] { form(); });
}

bool NormalEquations::solveOnModel(const Vector& shift, const Vector& rhs, Vector& d) {
  if (!refactor(shift)) return false;
  factor().solve(rhs, d);
  sweeper_->addWork(factor().cost().solving);
  return true;
}

bool NormalEquations::solve(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, Vector& d) {
  const System system{shift, rhs, accuracy};
  if (PlanEquations* equations = planEquations()) {
    if (equations->solve(shift, rhs, accuracy, factorCost(), d)) return true;
    if (!search_.found()) return allFinite(d) && norm(d) > 0;
  } else if (!usesFactor_) {
    if (solveWithoutFactor(system, d)) return allFinite(d);
    if (!usesFactor_) return false;
  }
  bool isSolved = false;
  if (!fits([&] { isSolved = solveWithFactor(system, d); })) return solve(shift, rhs, accuracy, d);
  return isSolved && allFinite(d);
}

// If this fails and there is a factor to turn to, it sets usesFactor_.
bool NormalEquations::solveWithoutFactor(const System& system, Vector& d) {
  if (moments_.second.empty()) measureWeights();
  prepareProducts(system.accuracy.systemsLeft);
  preconditioner_.update(moments_, system.shift);
  const auto precondition = [this](const Vector& r, Vector& out) { preconditioner_.apply(r, out); };
  iteration_.start(shiftedMatrix(system.shift, &moments_.second), precondition, system.rhs, system.accuracy);
  const double step = iterationCost();
  const double systems = std::max(system.accuracy.systemsLeft, kStillToCome * ++systemsSolved_);
  // What earlier systems have cost counts toward the search, unless this one is the last.
  const double credit = system.accuracy.systemsLeft > 1 ? credit_ / kFactorPerSearch : 0;
  Ending ending;
  for (;;) {
    const double untilSearch =
        std::max(kEasyIterations, (kFactorPerSearch * search_.nextCost() / weightOf(systems) - credit) / step);
    const double budget = search_.found() ? std::min(breakEven(systems) / step, kMostIterations) : roughBudget_;
    ending = iteration_.run(std::min(untilSearch, budget), budget >= untilSearch || isAffordable());
    if (ending != Ending::kUnfinished || budget < untilSearch) break;
    sweeper_->addWork(search_.nextCost());
    search_.advance();
  }
  credit_ += step * static_cast<double>(iteration_.iterations());
  d = iteration_.solution();
  if (ending == Ending::kConverged) return true;
  usesFactor_ = isAffordable();
  if (ending == Ending::kUnfinished) {
    roughBudget_ = std::min(roughBudget_ * kBudgetGrowth, 2 * static_cast<double>(d.size()) + kSpareIterations);
  }
  return !usesFactor_ && iteration_.iterations() > 0;
}

void NormalEquations::form() {
  isSampled_ = samples();
  sweeper_->addWork(formingCost());
  if (isSampled_) {
    if (magnitude_.empty()) measureWeights();
    const Buffer<double> sample = sampleColumns(*sweeper_, weights_, magnitude_, rowScale_, sampleSize_);
    factor().setWeights([&](Block block, double*) { return &sample[block.begin]; });
  } else {
    factor().setWeights(weights_);
  }
  isFormed_ = isCurrent_ = true;
}

bool NormalEquations::refactor(const Vector& shift) {
  if (factor().isFactoredFor(shift)) return true;
  sweeper_->addWork(factor().cost().factoring);
  return factor().factor(shift);
}

bool NormalEquations::iterateOnFactor(const System& system, double budget, Vector& d) {
  const auto precondition = [&](const Vector& r, Vector& out) {
    factor().solve(r, out);
    sweeper_->addWork(factor().cost().solving);
    for (size_t j = 0; j < out.size(); j++) out[j] = system.shift[j] < kInfinity ? out[j] : 0;
  };
  iteration_.start(shiftedMatrix(system.shift, nullptr), precondition, system.rhs, system.accuracy);
  const bool converged = iteration_.run(budget, true) == Ending::kConverged;
  d = iteration_.solution();
  return converged;
}

// Iterates on the factor of other weights, or of another shift, for as long as that costs less than a new one.
bool NormalEquations::reuseFactor(const System& system, Vector& d) {
  if (!isFormed_ || (!isCurrent_ && !factor().outlivesWeights())) return false;
  if (hasExactMatrix() && factor().isFactoredFor(system.shift)) return false;
  const FactorCost cost = factor().cost();
  const double step = iterationCost() + cost.solving;
  const double renewal = cost.factoring + (isCurrent_ ? 0 : formingCost());
  const double budget = kReuseShare * renewal / step + (isSampled_ && !isCurrent_ ? kIterationsOnSample : 0);
  if (budget < kLeastReuse || renewal <= kNegligibleCost || (!isCurrent_ && --reusesToSkip_ >= 0)) return false;

  const bool isReady = cost.factoring < step ? refactor(system.shift) : factor().covers(system.shift);
  const bool served = isReady && iterateOnFactor(system, budget, d);
  reusesToSkip_ = served ? 0 : std::min(failedReuses_, kMostSkippedReuses);
  failedReuses_ = served ? 0 : failedReuses_ + 1;
  return served;
}

bool NormalEquations::solveWithFactor(const System& system, Vector& d) {
  // A factor resolves what rounding would blur.
  if (sliced_ && !sliced_->isExact()) sliced_.reset();
  if (reuseFactor(system, d)) return true;
  const double step = iterationCost() + factor().cost().solving;
  for (;; sampleSize_ *= kSampleGrowth, isCurrent_ = false) {
    if (!isCurrent_) form();
    if (!refactor(system.shift)) return false;
    if (hasExactMatrix()) {
      factor().solve(system.rhs, d);
      return true;
    }
    const double budget = isSampled_ ? std::max(kFailedSample * formingCost() / step, kCheapIterations) : roughBudget_;
    if (iterateOnFactor(system, budget, d)) return true;
    if (!isSampled_) return iteration_.iterations() > 0;
  }
}

}  // namespace elp
