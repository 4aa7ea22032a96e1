#include "methods/strategy.h"

#include <algorithm>

#include "dual/ray.h"
#include "methods/continuation.h"
#include "methods/dual_ralg.h"
#include "methods/lbfgs.h"
#include "methods/mass_step.h"
#include "methods/scaling.h"

namespace elp {
namespace {

constexpr double kHarmlessShare = 0.25;

bool isFirstOrder(Method method) { return method == Method::kRalg || method == Method::kLbfgs; }

}  // namespace

Strategy::Strategy(Evaluator& evaluator, Monitor& monitor, const Options& options, double spareBytes)
    : evaluator_(evaluator),
      monitor_(monitor),
      options_(options),
      newton_(evaluator, monitor, spareBytes),
      handover_(evaluator, newton_.directCost(), options.tolerance),
      usesScaling_(options.method == Method::kAuto && suitsScaling(evaluator.model())),
      firstMethod_(options.method != Method::kAuto             ? options.method
                   : !usesScaling_ && handover_.prefersLbfgs() ? Method::kLbfgs
                                                               : Method::kNewton) {
  monitor.setMethod(firstMethod_);
}

void Strategy::run(Vector start) {
  const bool isCold = std::all_of(start.begin(), start.end(), [](double u) { return u == 0; });
  point_.u = std::move(start);
  evaluator_.evaluate(point_, firstMethod_ != Method::kRalg && !usesScaling_);
  monitor_.report(point_);
  if (monitor_.hasOptimum()) return;

  const bool isFar = isCold || point_.residual > 0.9;
  const bool continues = options_.presolve && (!point_.usable || (isFar && needsContinuation()));
  if (continues ? !startByContinuation(kHarmlessShare) : !point_.usable) return;
  if (options_.presolve && !continues && firstMethod_ != Method::kRalg && !usesScaling_) {
    monitor_.beginIteration();
    if (takeMassStep(evaluator_, point_, firstMethod_ == Method::kLbfgs)) {
      monitor_.report(point_);
    } else {
      monitor_.cancelIteration();
    }
  }
  if (isFirstOrder(options_.method) || (firstMethod_ == Method::kLbfgs && !continues)) runFirstOrder();
  if (isFirstOrder(options_.method) || isSettled()) return;

  runToTheEnd();
  // The start may have been to blame: a bad u0, or variables that matter although they were tiny at u = 0.
  const bool hasOtherStart = !isCold || exponentReach(evaluator_.model(), 0) > kDirectReach;
  if (!isSettled() && options_.presolve && hasOtherStart && startByContinuation(0)) runToTheEnd();
}

bool Strategy::needsContinuation() const {
  // Continuation runs on Newton's method, so one asked for by name gets it only if x has all but underflowed.
  if (isFirstOrder(options_.method)) return point_.mass < 1e-200 || point_.mass > 1e200;
  return exponentReach(evaluator_.model(), kHarmlessShare) > kDirectReach;
}

// Returns whether there is still work to do from the point it reaches.
bool Strategy::startByContinuation(double ignoredShare) {
  monitor_.setMethod(Method::kNewton);
  const double reach = exponentReach(evaluator_.model(), ignoredShare);
  const auto ending = runContinuation(evaluator_, monitor_, newton_, reach, usesScaling_, point_);
  if (isFirstOrder(options_.method)) monitor_.setMethod(options_.method);
  monitor_.consider(point_);
  return ending == Newton::Ending::kReached;
}

void Strategy::runFirstOrder() {
  if (monitor_.hasOptimum()) return;
  if (firstMethod_ == Method::kRalg) {
    runDualRalg(evaluator_, monitor_, options_.ralg, point_);
  } else {
    if (point_.moments.second.empty()) evaluator_.evaluate(point_, true);
    const auto isTooSlow = [this](const Point& point) {
      return options_.method == Method::kAuto && handover_.isTooSlow(point);
    };
    runLbfgs(evaluator_, monitor_, point_, isTooSlow);
  }
  // Multipliers that ran away may be a proof as they stand.
  const bool isOver = isFirstOrder(options_.method) && !monitor_.hasOptimum();
  if (isOver && provesInfeasible(evaluator_.model(), evaluator_.sweeper(), point_.u)) certificate_ = point_.u;
}

void Strategy::runToTheEnd() {
  monitor_.setMethod(Method::kNewton);
  if (usesScaling_ && !monitor_.hasOptimum()) runScaling(evaluator_, monitor_, point_, monitor_.tolerance());
  newton_.run(point_, {});
}

}  // namespace elp
