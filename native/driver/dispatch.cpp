#include "driver/dispatch.h"

#include <algorithm>
#include <cmath>

#include "infeasibility/ray.h"
#include "problem/exponent_range.h"
#include "methods/sinkhorn/epsilon_scaling.h"
#include "methods/ralg/dual_ralg.h"
#include "methods/lbfgs/handover.h"
#include "methods/lbfgs/lbfgs.h"
#include "methods/mass_step.h"
#include "methods/interior/initial_point.h"
#include "methods/sinkhorn/sinkhorn.h"

namespace elp {
namespace {

// Below this residual Newton's method needs no help.
constexpr double kNear = 0.1;
// See reach.h.
constexpr double kMildReach = 20;

// Whether x is of about the size that each row's target asks for, though it may be far from meeting them.
bool isOnScale(const Point& point) {
  for (size_t j = 0; j < point.target.size(); j++) {
    const double ratio = point.magnitude[j] / std::abs(point.target[j]);
    if (point.target[j] != 0 && !(ratio > 1e-6 && ratio < 1e9)) return false;
  }
  return point.usable;
}

// Whether some multiplier that can be anchored is so large that its last digit moves x by about the tolerance.
bool isCoarse(const Model& model, const Point& point, double tolerance) {
  for (size_t j = 0; j < model.rows(); j++) {
    const double move = kEpsilon * std::abs(point.u[j]) * model.largest[j];
    if (move > 0.01 * tolerance && model.isEquality(j) && model.isHard(j) && point.magnitude[j] > 0) return true;
  }
  return false;
}

}  // namespace

Strategy::Strategy(Evaluator& evaluator, Monitor& monitor, const Options& options, double spareBytes)
    : evaluator_(evaluator),
      monitor_(monitor),
      options_(options),
      solver_(evaluator.sweeper(), evaluator.model().rowScale, spareBytes),
      newton_(evaluator, monitor, solver_),
      plan_(evaluator.model(), options, solver_, spareBytes) {
  const Method automatic = plan_.triesLbfgs ? Method::kLbfgs : Method::kNewton;
  monitor.setMethod(options.method == Method::kAuto ? automatic : options.method);
}

void Strategy::run(Vector start) {
  const bool isCold = std::all_of(start.begin(), start.end(), [](double u) { return u == 0; });
  point_.u = std::move(start);
  const bool wantsMoments = monitor_.method() != Method::kRalg && !plan_.scales && !plan_.suitsInterior;
  if (plan_.triesLbfgs && plan_.mayChooseStart && isCold) {
    evaluator_.evaluateSample(point_);
  } else {
    evaluator_.evaluate(point_, wantsMoments);
  }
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
  // The start may be the answer.
  if (point_.isEstimate && point_.residual < 1e-3) confirm();
  if (plan_.triesLbfgs && point_.usable && !isSettled() && !needsSmoothing()) {
    if (!point_.isEstimate) evaluator_.startEstimating(&point_);
    correctMass();
    if (!evaluator_.isEstimating()) confirm();
    Handover handover(evaluator_.sweeper(), solver_, options_.tolerance);
    const auto isTooSlow = [&](const Point& point) { return handover.isTooSlow(point); };
    if (point_.usable) runLbfgs(evaluator_, monitor_, point_, isTooSlow);
    provedHard_ = isFar_ = !point_.usable || point_.residual > kNear;
    confirm();
    if (!isFar_ && !isSettled() && evaluator_.holds(point_.u)) runLbfgsOnHessian(evaluator_, monitor_, solver_, point_);
  }
  confirm();
  if (plan_.triesScaling && plan_.mayChooseStart && point_.usable) tryScaling();
  if (!isSettled()) followNewton();
}

// Leaves the start as it was, unless that ends in an answer.
void Strategy::tryScaling() {
  constexpr double kNearlySolved = 1e-3;
  const Point start = point_;
  runSinkhorn(evaluator_, monitor_, point_, monitor_.tolerance());
  if (point_.residual < kNearlySolved) finishByNewton({0, 8});
  if (!isSettled()) point_ = start;
}

// Ends the use of estimates.
void Strategy::confirm() {
  evaluator_.stopEstimating();
  if (!point_.isEstimate) return;
  evaluator_.evaluate(point_, true);
  monitor_.consider(point_);
}

// The likeliest start first, and then each of the others.
void Strategy::followNewton() {
  monitor_.setMethod(Method::kNewton);
  if (!plan_.mayChooseStart) return tryFromHere({});
  const Point start = point_;
  const auto canGoInterior = [&] { return !isSettled() && plan_.mayGoInterior; };
  const auto tryDual = [&](const Newton::Goal& goal) {
    if (isSettled()) return;
    restart();
    point_ = start;
    needsSmoothing() || !start.usable ? tryContinuation(reaches()[0], goal) : tryFromHere(goal);
  };

  const bool isDualThorough = !plan_.mayGoInterior || (plan_.isFullTable && !prefersInterior());
  // Where factors are cheap, an easy problem shows itself at once.
  const Newton::Goal wary =
      solver_.usesFactor() ? Newton::Goal{0, SIZE_MAX, kNear / 5, 0.7} : Newton::Goal{0, SIZE_MAX, kNear};
  if (!prefersInterior()) tryDual(isDualThorough ? Newton::Goal{} : wary);
  if (canGoInterior()) tryInterior(reaches()[0], kBrisk);
  // Exponents may spread widely because the rows do, and smoothing them then loses the scales.
  if (canGoInterior() && isOnScale(start) && reaches().back() > kDirectReach) tryInterior(0, kBrisk);
  if (!isDualThorough) tryDual({});

  // A bad u0 may be to blame, or a huge cost may have to be paid after all.
  if (!isSettled() && options_.u0 && !needsSmoothing()) tryContinuation(reaches()[0], {});
  for (size_t k = 1; !isSettled() && k < reaches().size(); k++) {
    if (canGoInterior()) tryInterior(reaches()[k], kBrisk);
    if (!isSettled()) tryContinuation(reaches()[k], {});
  }
  // Below this residual it is rounding that stands in the way.
  constexpr double kSolvedButForRounding = 1e-5;
  if (canGoInterior() && monitor_.best().residual > kSolvedButForRounding) tryInterior(reaches().back(), kPatient);
}

void Strategy::restart() {
  evaluator_.reset();
  newton_.forgetDamping();
}

// Steps on the dual take fewer passes each, which counts where the problem is mild.
bool Strategy::prefersInterior() {
  if (!plan_.mayGoInterior || !isFar_) return false;
  if (plan_.suitsInterior || provedHard_) return true;
  // Above 1, some row lies on the wrong side of zero, and no mere scaling of its variables will meet it.
  const bool hasFarToGo = point_.residual > 1 && !solver_.usesFactor();
  return !plan_.isFullTable && (!point_.usable || hasFarToGo || reaches()[0] > kMildReach);
}

void Strategy::tryInterior(double reach, const InteriorPace& pace) {
  restart();
  flattenedStart(evaluator_, reach);
  scaleToTargets(evaluator_);
  isInterior_ = true;
  const InteriorEnding ending = runInterior(evaluator_, monitor_, solver_, reach, pace, point_);
  isInterior_ = false;
  if (!ending.isNear) return;
  newton_.trust(ending.damping);
  finishByNewton();
}

void Strategy::tryFromHere(const Newton::Goal& goal) {
  if (!point_.usable) return;
  if (!evaluator_.holds(point_.u)) evaluator_.evaluate(point_, !plan_.scales);
  if (plan_.scales) {
    runSinkhorn(evaluator_, monitor_, point_, monitor_.tolerance());
  } else {
    correctMass();
  }
  finishByNewton(goal);
}

void Strategy::tryContinuation(double reach, const Newton::Goal& goal) {
  if (!smoothStart(reach)) return;
  if (plan_.scales && !monitor_.hasOptimum()) runSinkhorn(evaluator_, monitor_, point_, monitor_.tolerance());
  finishByNewton(goal);
}

void Strategy::finishByNewton(const Newton::Goal& goal) {
  if (monitor_.hasOptimum()) return;
  const auto anchorIfCoarse = [&] {
    if (!plan_.mayChooseStart || !isCoarse(evaluator_.model(), point_, monitor_.tolerance())) return false;
    evaluator_.anchorAt(point_);
    monitor_.consider(point_);
    return point_.usable;
  };
  anchorIfCoarse();
  if (point_.usable) newton_.run(point_, goal);
  if (!isSettled() && point_.residual < kNear && anchorIfCoarse()) newton_.run(point_, {});
}

const Vector& Strategy::reaches() {
  if (reaches_.empty()) reaches_ = reachesOf(evaluator_.model(), evaluator_.sweeper());
  return reaches_;
}

bool Strategy::needsSmoothing() { return plan_.mayChooseStart && isFar_ && reaches()[0] > kDirectReach; }

// Returns whether there is still work to do from the point it reaches.
bool Strategy::smoothStart(double reach) {
  restart();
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
