#include "linear/normal_equations.h"

#include <algorithm>
#include <cmath>

#include "kernels/symmetric.h"
#include "linear/dense/column_sample.h"
#include "linear/iterative/reduced_table.h"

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
// An old factor is not worth trying for fewer iterations than this.
constexpr double kLeastReuse = 3;

// A larger sample needs fewer passes after it, so it takes as many columns as cost about two passes.
double firstSampleSize(const Matrix& A) {
  constexpr double kLeastPerRow = 12, kMostPerRow = 48;
  const auto rows = static_cast<double>(A.rows());
  return std::clamp(2 * A.passCost() / (rows * rows * costPerFlop() + 1), kLeastPerRow * rows, kMostPerRow * rows);
}

}  // namespace

NormalEquations::NormalEquations(Sweeper& sweeper, const Vector& rowScale, double memoryBytes)
    : sweeper_(sweeper),
      rowScale_(rowScale),
      search_(sweeper.matrix(), rowScale, sweeper.team(), memoryBytes),
      sampleSize_(firstSampleSize(sweeper.matrix())) {
  while (search_.nextCost() <= kNegligibleCost) search_.advance();
  usesFactor_ = factorCost() <= std::max(kCheapIterations * iterationCost(), kNegligibleCost);
}

double NormalEquations::iterationCost() const {
  return sweeper_.matrix().passCost() + 4.0 * static_cast<double>(sweeper_.matrix().rows()) + 1;
}

// Whether this much work on a dense Gram matrix is worth several passes to avoid.
bool NormalEquations::isDear(double cost) const {
  const Matrix& A = sweeper_.matrix();
  return A.isDense() && cost > std::max(6 * A.passCost(), kNegligibleCost);
}

bool NormalEquations::samples() const {
  return isDear(factor().cost().forming * (1 - sampleSize_ / sweeper_.matrix().whole().cols));
}

double NormalEquations::formingCost() const {
  const Matrix& A = sweeper_.matrix();
  const double whole = factor().cost().forming;
  return samples() ? 1.5 * A.passCost() + whole * sampleSize_ / A.whole().cols : whole;
}

double NormalEquations::factorCost() const {
  return search_.found() ? formingCost() + factor().cost().factoring + factor().cost().solving : kInfinity;
}

// The first also pays for its memory, as the system hands that out page by page.
double NormalEquations::firstFactorCost() const {
  return search_.found() ? factorCost() + 0.3 * factor().cost().bytes : kInfinity;
}

// A factor far dearer than all the work so far waits, as rough steps may yet be enough.
bool NormalEquations::isAffordable() const {
  return factorCost() <= 4 * std::max(credit_, kEasyIterations * iterationCost());
}

bool NormalEquations::isDirect() const { return usesFactor_ && !samples(); }

void NormalEquations::setWeights(const ColumnWeights& weights, const Moments& moments, const Vector& magnitude) {
  weights_ = weights;
  moments_ = moments;
  magnitude_ = magnitude;
  isCurrent_ = false;
}

void NormalEquations::measureWeights() {
  const Matrix& A = sweeper_.matrix();
  const size_t m = A.rows();
  const double* totals = sweeper_.run(3 * m + 1, [&](Block block, double* sums) {
    BlockScratch scratch;
    const double* w = weights_(block, scratch);
    A.addProduct(block, w, sums, usesFactor_ ? sums + m : nullptr);
    A.addSquares(block, w, rowScale_.data(), sums + 2 * m);
    sums[3 * m] += sum(w, block.size);
  });
  moments_ = {totals[3 * m], Vector(totals, totals + m), Vector(totals + 2 * m, totals + 3 * m)};
  multiplyEntries(rowScale_.data(), moments_.first.data(), m);
  if (!usesFactor_) return;
  magnitude_.assign(totals + m, totals + 2 * m);
  multiplyEntries(rowScale_.data(), magnitude_.data(), m);
}

void NormalEquations::multiply(const Vector& v, Vector& out) {
  if (usesFactor_ && hasExactMatrix()) return factor().multiply(v, out);
  unscaled_ = v;
  multiplyEntries(rowScale_.data(), unscaled_.data(), v.size());
  const double* product = multiplyByGram(sweeper_, weights_, unscaled_.data());
  out.assign(product, product + v.size());
  multiplyEntries(rowScale_.data(), out.data(), v.size());
}

// Rounding can make H slightly indefinite, so its `diagonal`, if known, is raised as a factorisation would raise it.
ConjugateGradients::Operator NormalEquations::shiftedMatrix(const Vector& shift, const Vector* diagonal) {
  return [this, &shift, diagonal](const Vector& v, Vector& out) {
    multiply(v, out);
    for (size_t j = 0; j < v.size(); j++) {
      const double regularisation = shift[j] + (diagonal ? kPivotRegularisations[0] * (*diagonal)[j] : 0);
      out[j] = shift[j] < kInfinity ? out[j] + regularisation * v[j] : 0;
    }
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
    if (!sweeper_.team().ranks().isAlone()) throw;
    search_.discard();
    return usesFactor_ = false;
  }
}

bool NormalEquations::formOnce() {
  if (!search_.found() || !isAffordable() || !isDear(factor().cost().forming)) return false;
  usesFactor_ = true;
  return fits([this] { form(); });
}

bool NormalEquations::solveFormed(const Vector& shift, const Vector& rhs, Vector& d) {
  if (!refactor(shift)) return false;
  factor().solve(rhs, d);
  sweeper_.addWork(factor().cost().solving);
  return true;
}

bool NormalEquations::solve(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, Vector& d) {
  const System system{shift, rhs, accuracy};
  if (!usesFactor_ && solveWithoutFactor(system, d)) return allFinite(d);
  if (!usesFactor_) return false;
  bool isSolved = false;
  if (!fits([&] { isSolved = solveWithFactor(system, d); })) return solve(shift, rhs, accuracy, d);
  return isSolved && allFinite(d);
}

// If this fails and there is a factor to turn to, it sets usesFactor_.
bool NormalEquations::solveWithoutFactor(const System& system, Vector& d) {
  if (moments_.second.empty()) measureWeights();
  std::optional<ReducedTable> table;
  if (ReducedTable::suits(sweeper_.matrix())) {
    table.emplace(sweeper_, weights_, moments_.first, system.shift, system.rhs).start(iteration_, system.accuracy);
  } else {
    preconditioner_.update(moments_, system.shift);
    const auto precondition = [this](const Vector& r, Vector& out) { preconditioner_.apply(r, out); };
    iteration_.start(shiftedMatrix(system.shift, &moments_.second), precondition, system.rhs, system.accuracy);
  }
  const double step = iterationCost();
  // Near the end, a factor must pay for itself on this system. If that keeps being said, it is not true.
  const bool isNearEnd = system.accuracy.isNearEnd && ++systemsNearEnd_ <= 3;
  const double credit = isNearEnd ? 0 : credit_;
  // Otherwise a dense one is worth having sooner: later systems iterate on it at next to no cost beside their passes.
  const double share = isNearEnd ? 2 : sweeper_.matrix().isDense() ? 0.35 : 0.7;
  Ending ending;
  for (;;) {
    const double untilSearch = std::max(kEasyIterations, (2 * search_.nextCost() - credit) / step);
    const double budget = search_.found() ? std::min(share * firstFactorCost() / step, kMostIterations) : roughBudget_;
    ending = iteration_.run(std::min(untilSearch, budget), budget < untilSearch && isAffordable());
    if (ending != Ending::kUnfinished || budget < untilSearch) break;
    sweeper_.addWork(search_.nextCost());
    search_.advance();
  }
  credit_ += step * static_cast<double>(iteration_.iterations());
  d = table ? table->expand(iteration_.solution()) : iteration_.solution();
  if (ending == Ending::kConverged) return true;
  usesFactor_ = isAffordable();
  if (ending == Ending::kUnfinished) {
    roughBudget_ = std::min(roughBudget_ * 17 / 16, 2 * static_cast<double>(d.size()) + 200);
  }
  return !usesFactor_ && iteration_.iterations() > 0;
}

void NormalEquations::form() {
  isSampled_ = samples();
  sweeper_.addWork(formingCost());
  if (isSampled_) {
    if (magnitude_.empty()) measureWeights();
    const Buffer<double> sample = sampleColumns(sweeper_, weights_, magnitude_, rowScale_, sampleSize_);
    factor().setWeights([&](Block block, double*) { return &sample[block.begin]; });
  } else {
    factor().setWeights(weights_);
  }
  isFormed_ = isCurrent_ = true;
}

bool NormalEquations::refactor(const Vector& shift) {
  if (factor().isFactoredFor(shift)) return true;
  sweeper_.addWork(factor().cost().factoring);
  return factor().factor(shift);
}

bool NormalEquations::iterateOnFactor(const System& system, double budget, Vector& d) {
  const auto precondition = [&](const Vector& r, Vector& out) {
    factor().solve(r, out);
    sweeper_.addWork(factor().cost().solving);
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
  // A new sample would still leave some iterations to do.
  const double budget = 0.6 * renewal / step + (isSampled_ && !isCurrent_ ? 3 : 0);
  if (budget < kLeastReuse || renewal <= kNegligibleCost || (!isCurrent_ && --reusesToSkip_ >= 0)) return false;

  const bool isReady = cost.factoring < step ? refactor(system.shift) : factor().covers(system.shift);
  const bool served = isReady && iterateOnFactor(system, budget, d);
  reusesToSkip_ = served ? 0 : std::min(failedReuses_, 3);
  failedReuses_ = served ? 0 : failedReuses_ + 1;
  return served;
}

bool NormalEquations::solveWithFactor(const System& system, Vector& d) {
  if (reuseFactor(system, d)) return true;
  const double step = iterationCost() + factor().cost().solving;
  for (;; sampleSize_ *= 4, isCurrent_ = false) {
    if (!isCurrent_) form();
    if (!refactor(system.shift)) return false;
    if (hasExactMatrix()) {
      factor().solve(system.rhs, d);
      return true;
    }
    const double budget = isSampled_ ? std::max(3 * formingCost() / step, kCheapIterations) : roughBudget_;
    if (iterateOnFactor(system, budget, d)) return true;
    if (!isSampled_) return iteration_.iterations() > 0;
  }
}

}  // namespace elp
