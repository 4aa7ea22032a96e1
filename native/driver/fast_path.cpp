#include "driver/fast_path.h"

#include "driver/coarse_start.h"
#include "driver/settings.h"
#include "methods/lbfgs/handover.h"
#include "methods/lbfgs/lbfgs.h"
#include "methods/line_search.h"
#include "methods/mass_step.h"
#include "methods/newton/newton.h"
#include "methods/newton/primal_dual.h"
#include "methods/sinkhorn/epsilon_scaling.h"
#include "methods/sinkhorn/scaling_steps.h"
#include "methods/sinkhorn/sinkhorn.h"
#include "methods/sinkhorn/symmetric_sweeps.h"
#include "runtime/speed_paths.h"

namespace elp {

using namespace settings;

namespace {

// Whether x is of about the size that each row's target asks for, though it may be far from meeting them.
bool isOnScale(const Point& point) {
  for (size_t j = 0; j < point.target.size(); j++) {
    const double ratio = point.magnitude[j] / std::abs(point.target[j]);
    if (point.target[j] != 0 && !(ratio > kLeastOnScale && ratio < kLargestOnScale)) return false;
  }
  return point.usable;
}

bool takesPrimalDual(const Model& model) {
  return model.columns() && PrimalDualNewton::suits(model) && isOn(SpeedPath::kPrimalDual);
}

}  // namespace

FastPath::FastPath(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, const Options& options)
    : evaluator_(evaluator), monitor_(monitor), equations_(equations), options_(options) {}

const ExponentRanges& FastPath::ranges() { return ranges_ ? *ranges_ : ranges_.emplace(evaluator_.exponentRanges()); }

ProblemTraits FastPath::problemTraits() const {
  const Model& model = evaluator_.model();
  const Matrix* A = model.columns();
  const Outlook systems = equations_.outlook();
  ProblemTraits traits;
  traits.method = options_.method;
  traits.rows = model.rows();
  traits.isTable = suitsSinkhorn(evaluator_);
  traits.hasScalingStep = evaluator_.scalingStep();
  traits.isList = A && A->asSparse();
  traits.isDenseAndLong = A && A->isDense() && model.structure->whole.cols > kShortestLbfgsRow &&
                          systems.factorCost + evaluator_.passCost() > kNegligibleStep;
  traits.hasRanges = model.hasRanges();
  traits.hasPenaltyOnMargins = !model.neutralMultipliers.empty();
  // A table may have very many rows, so the targets' span is found only where the choice of path depends on it.
  traits.hasTinyRows =
      (traits.isList || !traits.isTable || options_.method != Method::kAuto) && model.targetSpan() < kInvisibleRow;
  traits.suitsPrimalDual = takesPrimalDual(model);
  traits.isFactorCheap = systems.usesFactor;
  traits.factorPasses = systems.factorCost / (evaluator_.passCost() + 1);
  traits.isNewShiftCheap = systems.isNewShiftCheap;
  return traits;
}

StartTraits FastPath::farStartTraits(const ProblemTraits& problem, const Point& point) {
  // If the exponents spread widely only because the targets do, smoothing would lose the rows' scales.
  if (problem.hasTinyRows && isOnScale(point)) ranges_ = ExponentRanges{0, {0}};
  return {true, point.usable, ranges().bulk, !(point.residual <= 1)};
}

void FastPath::choose(Point& point) {
  const bool isCold = point.u == evaluator_.model().origin();
  const ProblemTraits problem = problemTraits();
  // Assume a near start for now: the path decides how the start is evaluated.
  path_ = choosePath(problem);
  if (path_ == Path::kLbfgs && options_.presolve && isCold) {
    evaluator_.evaluateSample(point);
  } else if (!isCold || !startsCoarse(point)) {
    evaluator_.evaluate(point,
                        path_ != Path::kSinkhorn && path_ != Path::kScalingSteps && options_.method != Method::kRalg);
  }
  isFar_ = !point.usable || point.residual > (isCold ? kNear : kNearIfGiven);
  if (!isCold && isFar_) startsCoarse(point);
  if (isFar_ && options_.presolve && (path_ == Path::kLbfgs || path_ == Path::kDual))
    path_ = choosePath(problem, farStartTraits(problem, point));
  const Phase named = options_.method == Method::kRalg ? Phase::kRalg : Phase::kLbfgs;
  const Phase phases[] = {Phase::kInterior, named,          Phase::kLbfgs, Phase::kSinkhorn,
                          Phase::kSinkhorn, Phase::kNewton, Phase::kNewton};
  monitor_.begin(phases[static_cast<int>(path_)]);
  monitor_.reportStart(point);
  if (point.residual < kMayBeOptimal) confirm(point);
}

bool FastPath::startsCoarse(Point& point) {
  isCoarse_ = takeCoarseStart(evaluator_, monitor_, point.u);
  if (isCoarse_) evaluator_.evaluate(point);
  return isCoarse_;
}

void FastPath::run(Point& point) {
  if (path_ != Path::kLbfgs) evaluator_.stopEstimating();
  if (path_ == Path::kSinkhorn) runSinkhornPath(point);
  if (path_ == Path::kScalingSteps)
    runScalingSteps(evaluator_, monitor_, equations_, options_.presolve && isFar_ ? ranges().bulk : 0, point);
  const int patience = path_ == Path::kPrimalDual ? kLastPatience : kFastPatience;
  if (path_ == Path::kPrimalDual) {
    Point start = point;
    // Primal-dual steps have no line search, so inexact ones can diverge. Steps on the dual cannot.
    if (!runPrimalDualPath(point) && start.usable && ranges().bulk <= kMildRange) {
      monitor_.note("the primal-dual steps have failed; starting again on the dual");
      evaluator_.reset();
      point = std::move(start);
      path_ = Path::kDual;
    }
  }
  if (path_ == Path::kLbfgs && point.usable) runLbfgsPath(point);
  if (path_ == Path::kDual && point.usable) {
    if (options_.presolve) correctMass(evaluator_, monitor_, point);
    Newton(evaluator_, monitor_, equations_).run(point, {patience});
  }
  if (path_ != Path::kNone && !monitor_.hasOptimum()) monitor_.note("the fast path is slow; leaving it");
}

void FastPath::runLbfgsPath(Point& point) {
  // A Hessian kept from an earlier solve indicates that plain L-BFGS is slow on this matrix.
  if (equations_.hasModel() && !point.isEstimate && point.residual <= kNear)
    runLbfgsOnHessian(evaluator_, monitor_, equations_, point, true);
  if (monitor_.hasOptimum()) return;
  if (!point.isEstimate) evaluator_.startEstimating(&point);
  if (options_.presolve) correctMass(evaluator_, monitor_, point);
  if (!evaluator_.isEstimating()) confirm(point);
  Handover handover(evaluator_, equations_, options_.tolerance);
  if (point.usable) runLbfgs(evaluator_, monitor_, point, [&](const Point& at) { return handover.isTooSlow(at); });
  const bool isNear = point.usable && point.residual <= kNear;
  confirm(point);
  if (monitor_.hasOptimum()) return;
  if (!isNear && options_.presolve && takesPrimalDual(evaluator_.model())) runPrimalDualPath(point);
  if (!isNear) return;
  if (evaluator_.holds(point.u)) runLbfgsOnHessian(evaluator_, monitor_, equations_, point);
  polish(evaluator_, monitor_, equations_, point, kFastPatience);
}

// Under a penalty, outliers may exchange mass only with each other. Those flows barely change the dual objective, so
// ε-scaling must cover them.
double FastPath::rangeToSmooth() {
  const double furthest = ranges().upTo(kForbidding);
  return !evaluator_.model().neutralMultipliers.empty() && furthest > kOutlying * ranges().bulk ? furthest
                                                                                                : ranges().bulk;
}

void FastPath::runSinkhornPath(Point& point) {
  bool smooths = options_.presolve && isFar_ && !isCoarse_;
  if (smooths && looksSymmetric(evaluator_, point)) {
    runSymmetricSweeps(evaluator_, monitor_, point);
    smooths = !point.usable || point.residual > kNear;
  }
  if (smooths && (!point.usable || rangeToSmooth() > kDirectRange)) startSmooth(evaluator_, rangeToSmooth(), point);
  const auto widestRange = [&] { return options_.presolve ? ranges().upTo(kForbidding) : 0; };
  runEpsilonScaling(evaluator_, monitor_, equations_, widestRange, point);
}

// Returns false if the steps failed where those on the dual may not.
bool FastPath::runPrimalDualPath(Point& point) {
  monitor_.begin(Phase::kNewton);
  PrimalDualNewton newton(evaluator_, monitor_, equations_);
  if (!newton.run(ranges().bulk, point)) return monitor_.hasOptimum() || newton.suspectsConflict();
  polish(evaluator_, monitor_, equations_, point, kLastPatience, newton.regularisation());
  return true;
}

// Stops estimating, and evaluates `point` exactly if it was an estimate.
void FastPath::confirm(Point& point) {
  evaluator_.stopEstimating();
  if (!point.isEstimate) return;
  evaluator_.evaluate(point, true);
  monitor_.consider(point);
}

}  // namespace elp
