#include "methods/strategy.h"

#include <algorithm>

#include "dual/ray.h"
#include "dual/reach.h"
#include "methods/continuation.h"
#include "methods/dual_ralg.h"
#include "methods/handover.h"
#include "methods/lbfgs.h"
#include "methods/mass_step.h"
#include "methods/scaling.h"

namespace elp {
namespace {

// Below this residual Newton's method needs no help.
constexpr double kNear = 0.1;

}  // namespace

Strategy::Strategy(Evaluator& evaluator, Monitor& monitor, const Options& options, double spareBytes)
    : evaluator_(evaluator),
      monitor_(monitor),
      options_(options),
      solver_(evaluator.sweeper(), evaluator.model().rowScale, spareBytes),
      newton_(evaluator, monitor, solver_),
      plan_(evaluator.model(), options, solver_.factorCost(), spareBytes) {
  const Method automatic = plan_.triesLbfgs ? Method::kLbfgs : Method::kNewton;
  monitor.setMethod(options.method == Method::kAuto ? automatic : options.method);
}

void Strategy::run(Vector start) {
  const bool isCold = std::all_of(start.begin(), start.end(), [](double u) { return u == 0; });
  point_.u = std::move(start);
  evaluator_.evaluate(point_, monitor_.method() == Method::kLbfgs);
  monitor_.report(point_);
  if (monitor_.hasOptimum()) return;
  isFar_ = !point_.usable || point_.residual > (isCold ? kNear : 0.9);
  switch (options_.method) {
    case Method::kRalg:
      return followRalg();
    case Method::kLbfgs:
      return followLbfgs();
    case Method::kAuto:
      return followAuto();
    case Method::kNewton:
      return followNewton();
  }
}

void Strategy::followRalg() {
  if (!rescueFirstOrderStart()) return;
  runDualRalg(evaluator_, monitor_, options_.ralg, point_);
  tryMultipliersAsProof();
}

void Strategy::followLbfgs() {
  if (!rescueFirstOrderStart()) return;
  correctMass();
  runLbfgs(evaluator_, monitor_, point_);
  tryMultipliersAsProof();
}

void Strategy::followAuto() {
  if (plan_.triesLbfgs && point_.usable && !needsSmoothing()) {
    correctMass();
    Handover handover(evaluator_, solver_.factorCost(), options_.tolerance);
    runLbfgs(evaluator_, monitor_, point_, [&](const Point& point) { return handover.isTooSlow(point); });
    isFar_ = point_.residual > kNear;
  }
  if (!isSettled()) followNewton();
}

void Strategy::followNewton() {
  monitor_.setMethod(Method::kNewton);
  if (!plan_.mayChooseStart) return tryFromHere();
  const bool goesInteriorFirst = isFar_ && plan_.prefersInterior;
  const Vector start = point_.u;
  if (goesInteriorFirst) tryInterior(reaches()[0], kBrisk);
  const bool goesStraight = !isSettled() && !needsSmoothing();
  if (goesStraight && goesInteriorFirst) {
    evaluator_.reset();
    point_.u = start;
    evaluator_.evaluate(point_);
  }
  if (goesStraight) tryFromHere();

  // The start may be to blame: a bad u0, or variables that matter although they are tiny at u = 0.
  const bool wasCold = std::all_of(start.begin(), start.end(), [](double u) { return u == 0; });
  for (size_t k = 0; !isSettled() && k < reaches().size(); k++) {
    if (k > 0 && goesInteriorFirst) tryInterior(reaches()[k], kBrisk);
    if (!isSettled() && (k > 0 || !goesStraight || !wasCold)) tryContinuation(reaches()[k]);
  }
  if (!isSettled() && plan_.mayGoInterior && monitor_.best().residual > 1e-5) tryInterior(reaches().back(), kPatient);
}

void Strategy::tryInterior(double reach, const InteriorPace& pace) {
  evaluator_.reset();
  isInterior_ = true;
  const InteriorEnding ending = runInterior(evaluator_, monitor_, solver_, reach, pace, point_);
  isInterior_ = false;
  if (!ending.isNear) return;
  newton_.trust(ending.damping);
  finishByNewton();
}

void Strategy::tryFromHere() {
  if (!point_.usable) return;
  if (plan_.scales) {
    runScaling(evaluator_, monitor_, point_, monitor_.tolerance());
  } else {
    correctMass();
  }
  finishByNewton();
}

void Strategy::tryContinuation(double reach) {
  if (!smoothStart(reach)) return;
  if (plan_.scales && !monitor_.hasOptimum()) runScaling(evaluator_, monitor_, point_, monitor_.tolerance());
  finishByNewton();
}

void Strategy::finishByNewton() {
  if (monitor_.hasOptimum()) return;
  // Where the multipliers are huge, their last digit moves x by more than the tolerance.
  const auto anchorIfCoarse = [&] {
    if (!plan_.mayChooseStart || point_.rounding <= 0.03 * monitor_.tolerance() * point_.mass) return false;
    evaluator_.anchorAt(point_);
    monitor_.consider(point_);
    return point_.usable;
  };
  anchorIfCoarse();
  if (point_.usable) newton_.run(point_, {});
  if (!isSettled() && point_.residual < kNear && anchorIfCoarse()) newton_.run(point_, {});
}

const Vector& Strategy::reaches() {
  if (reaches_.empty()) reaches_ = reachesOf(evaluator_.model(), evaluator_.sweeper());
  return reaches_;
}

bool Strategy::needsSmoothing() { return plan_.mayChooseStart && isFar_ && reaches()[0] > kDirectReach; }

// Returns whether there is still work to do from the point it reaches.
bool Strategy::smoothStart(double reach) {
  evaluator_.reset();
  const auto ending = runContinuation(evaluator_, monitor_, newton_, reach, plan_.scales, point_);
  monitor_.consider(point_);
  return ending == Newton::Ending::kReached;
}

// Continuation runs on Newton's method, so one asked for by name gets it only if x has all but left the range of
// doubles. Returns whether there is a point to go on from.
bool Strategy::rescueFirstOrderStart() {
  const bool isExtreme = !point_.usable || (isFar_ && (point_.mass < 1e-200 || point_.mass > 1e200));
  if (!isExtreme || !plan_.mayChooseStart) return point_.usable;
  monitor_.setMethod(Method::kNewton);
  const bool goesOn = smoothStart(reaches()[0]);
  monitor_.setMethod(options_.method);
  return goesOn && !monitor_.hasOptimum();
}

void Strategy::correctMass() {
  if (point_.moments.second.empty()) evaluator_.evaluate(point_, true);
  if (!plan_.mayChooseStart) return;
  monitor_.beginIteration();
  takeMassStep(evaluator_, point_) ? monitor_.report(point_) : monitor_.cancelIteration();
}

// Multipliers that ran away may be a proof as they stand.
void Strategy::tryMultipliersAsProof() {
  if (!monitor_.hasOptimum() && provesInfeasible(evaluator_.model(), evaluator_.sweeper(), point_.u)) {
    certificate_ = point_.u;
  }
}

}  // namespace elp
