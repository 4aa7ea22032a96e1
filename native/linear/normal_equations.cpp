#include "linear/normal_equations.h"

#include <algorithm>
#include <utility>

#include "linear/dense/column_sample.h"

namespace elp {
namespace {

void holdAtZero(const Vector& shift, Vector& d) {
  for (size_t j = 0; j < d.size(); j++) d[j] = shift[j] < kInfinity ? d[j] : 0;
}

}  // namespace

NormalEquations::NormalEquations(PassRunner* columns, Team& team, const Vector& rowScale, double memoryBytes)
    : passRunner_(columns),
      rowScale_(rowScale),
      memoryBytes_(memoryBytes),
      hessian_(columns, rowScale),
      search_(columns ? &columns->matrix() : nullptr, rowScale, team, memoryBytes) {
  while (search_.nextCost() <= kNegligibleCost) search_.advance();
  history_ = firstHistory(situation());
}

void NormalEquations::resume(PassRunner& columns) {
  passRunner_ = &columns;
  hessian_.resume(columns);
  planEquations_ = {};
  isPlanSet_ = false;
  if (formed_) formed_->isCurrent = false;
  history_.failedReuses = history_.reusesToSkip = 0;
}

// Without `shift`, hasOldFactor is left false.
Situation NormalEquations::situation(const Vector* shift) const {
  Situation now;
  now.rows = static_cast<double>(rowScale_.size());
  now.isPlan = hessian_.curvature().plan != nullptr;
  if (!passRunner_) return now;
  now.passCost = passRunner_->matrix().passCost();
  now.cols = passRunner_->matrix().whole().cols;
  now.searchCost = search_.nextCost();
  if (search_.found()) now.factor = factor().cost();
  if (!formed_) return now;
  now.isCurrent = formed_->isCurrent;
  now.isSampled = formed_->sampleSize > 0;
  // A factor that keeps digits is not reused: conjugate gradients would spend their steps on the nearly singular
  // directions that it resolves, and neglect the rest.
  now.hasOldFactor = shift && !factor().keepsDigits() && (now.isCurrent || factor().outlivesWeights()) &&
                     !(hasExactMatrix() && factor().isFactoredFor(*shift));
  return now;
}

bool NormalEquations::insistOnFactor() {
  search_.finish();
  return history_.usesFactor = search_.found() != nullptr;
}

std::string NormalEquations::describe() const {
  if (!history_.usesFactor) return hessian_.curvature().plan ? planEquations_.describe() : "conjugate gradients";
  if (!outlook().isDirect) return "conjugate gradients on the dense Cholesky factor of a sample of the columns";
  return (factor().isComplete() ? "" : "conjugate gradients on a ") + factor().describe();
}

void NormalEquations::setWeights(Curvature curvature, const Moments& moments, const Vector& magnitude) {
  hessian_.set(std::move(curvature), moments, magnitude);
  isPlanSet_ = false;
  if (formed_) formed_->isCurrent = false;
}

// Null unless the weights are a plan's cells and no factor is in use.
PlanEquations* NormalEquations::planEquations() {
  Plan* plan = hessian_.curvature().plan.get();
  if (!plan || history_.usesFactor) return nullptr;
  if (!std::exchange(isPlanSet_, true)) planEquations_.setPlan(*plan, hessian_.moments().first);
  return &planEquations_;
}

void NormalEquations::multiply(const Vector& v, Vector& out, bool mayRound) {
  if (hasExactMatrix()) {
    passRunner_->addWork(history_.usesFactor || hessian_.curvature().plan ? 0 : factor().cost().multiplying);
    return factor().multiply(v, out);
  }
  if (PlanEquations* equations = planEquations()) return equations->multiply(v, out);
  hessian_.multiply(v, out, mayRound);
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
    // Ranks would fail at different points of the work, and could not stay in step.
    if (!passRunner_->team().ranks().isAlone()) throw;
    search_.discard();
    formed_.reset();
    return history_.usesFactor = false;
  }
}

void NormalEquations::form() {
  const Situation now = situation();
  const double sampleSize = takesSample(now, history_) ? history_.sampleSize : 0;
  const ColumnWeights& weights = hessian_.curvature().weights;
  passRunner_->addWork(formingCost(now, history_));
  if (sampleSize > 0) {
    const Buffer<double> sample = sampleColumns(*passRunner_, weights, hessian_.magnitude(), rowScale_, sampleSize);
    factor().setWeights([&](Block block, double*) { return &sample[block.begin]; });
  } else {
    factor().setWeights(weights);
  }
  formed_ = {true, sampleSize};
}

bool NormalEquations::refactor(const Vector& shift) {
  if (factor().isFactoredFor(shift)) return true;
  passRunner_->addWork(factor().cost().factoring);
  return factor().factor(shift);
}

bool NormalEquations::formModel(bool mayBeOld) {
  if (!modelPays(situation(), history_)) return false;
  history_.usesFactor = true;
  return isCurrent() || (formed_ && mayBeOld) || fits([this] { form(); });
}

bool NormalEquations::solveOnModel(const Vector& shift, const Vector& rhs, Vector& d) {
  if (!refactor(shift)) return false;
  factor().solve(rhs, d);
  passRunner_->addWork(factor().cost().solving);
  return true;
}

bool NormalEquations::solve(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, Vector& d) {
  for (Way way = firstWay(situation(&shift), history_);;) {
    const Attempt made = attempt(way, {shift, rhs, accuracy}, d);
    Situation now = situation(&shift);
    const Factorisation* steadier =
        made.ending == Ending::kLostDigits ? search_.steadier(accuracy.needsTinyShift) : nullptr;
    if (steadier) now.steadier = steadier->cost();
    history_ = after(made, now, history_);
    way = fallback(made, now, history_);
    if (way == Way::kNone) return made.ending != Ending::kFailed && allFinite(d);
  }
}

Attempt NormalEquations::attempt(Way way, const System& system, Vector& d) {
  if (way == Way::kPlan) return {way, solveOnPlan(system, d)};
  if (way == Way::kIterate) {
    const Ending ending = iterate(system, d);
    return {way, ending, static_cast<double>(iteration_.iterations())};
  }
  if (way == Way::kSteadierFactor) {
    search_.takeSteadier();
    formed_.reset();
  }
  // A factor needs exact products, as it resolves directions that single precision would blur.
  hessian_.stopRounding();
  Ending ending = Ending::kOutOfMemory;
  fits([&] { ending = way == Way::kOldFactor ? solveOnOldFactor(system, d) : solveOnNewFactor(system, d); });
  return {way, ending};
}

Ending NormalEquations::solveOnPlan(const System& system, Vector& d) {
  if (planEquations()->solve(system.shift, system.rhs, system.accuracy, outlook().factorCost, d))
    return Ending::kSolved;
  return norm(d) > 0 ? Ending::kUnfinished : Ending::kFailed;
}

Ending NormalEquations::endingOf(ConjugateGradients::Ending stop, Vector& d) const {
  d = iteration_.solution();
  if (stop == ConjugateGradients::Ending::kConverged) return Ending::kSolved;
  return iteration_.iterations() > 0 ? Ending::kUnfinished : Ending::kFailed;
}

Ending NormalEquations::iterate(const System& system, Vector& d) {
  const Moments& moments = hessian_.moments();
  const double systemsLeft = system.accuracy.systemsLeft;
  if (formingPays(situation(), history_) && factor().isComplete()) fits([this] { form(); });
  if (!hasExactMatrix() && slicingPays(situation(), history_, systemsLeft)) hessian_.slice(memoryBytes_ / 2);
  preconditioner_.update(moments, system.shift);
  const RowPreconditioner given =
      passRunner_ ? passRunner_->matrix().preconditionerFor(hessian_.curvature().weights) : nullptr;
  const auto precondition = [&](const Vector& r, Vector& out) {
    if (!given) return preconditioner_.apply(r, out);
    given(r, out);
    holdAtZero(system.shift, out);
  };
  iteration_.start(shiftedMatrix(system.shift, &moments.second), precondition, system.rhs, system.accuracy);
  for (;; search_.advance()) {
    const auto [untilSearch, most, isImpatient] = iterationLimits(situation(), history_, systemsLeft);
    const auto ending = iteration_.run(std::min(untilSearch, most), isImpatient);
    if (ending != ConjugateGradients::Ending::kUnfinished || most < untilSearch) return endingOf(ending, d);
    passRunner_->addWork(search_.nextCost());
  }
}

Ending NormalEquations::iterateOnFactor(const System& system, double budget, Vector& d) {
  const auto precondition = [&](const Vector& r, Vector& out) {
    factor().solve(r, out);
    passRunner_->addWork(factor().cost().solving);
    holdAtZero(system.shift, out);
  };
  iteration_.start(shiftedMatrix(system.shift, nullptr), precondition, system.rhs, system.accuracy);
  return endingOf(iteration_.run(budget, true), d);
}

Ending NormalEquations::solveOnOldFactor(const System& system, Vector& d) {
  const bool isReady = outlook().isNewShiftCheap ? refactor(system.shift) : factor().covers(system.shift);
  return isReady ? iterateOnFactor(system, iterationsOnOldFactor(situation(), history_), d) : Ending::kFailed;
}

Ending NormalEquations::solveOnNewFactor(const System& system, Vector& d) {
  if (!isCurrent() || (formed_->sampleSize > 0 && formed_->sampleSize < history_.sampleSize)) form();
  if (!refactor(system.shift)) return Ending::kFailed;
  if (!hasExactMatrix()) {
    const Ending ending = iterateOnFactor(system, iterationsOnNewFactor(situation(), history_), d);
    if (ending != Ending::kSolved) return formed_->sampleSize > 0 ? Ending::kUnfinished : ending;
  } else {
    factor().solve(system.rhs, d);
  }
  return factor().hasLostDigits() ? Ending::kLostDigits : Ending::kSolved;
}

}  // namespace elp
