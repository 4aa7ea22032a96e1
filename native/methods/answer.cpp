#include "methods/answer.h"

#include <cmath>

#include "dual/reach.h"
#include "methods/rough_plan.h"

namespace elp {
namespace {

// x(u) with a smaller residual has about the right size.
constexpr double kRoughResidual = 0.3;

// The evaluator's x ← the most telling x that the run has seen, scaled toward the targets.
void makeRoughPlan(const RunState& run, const Point& best) {
  Evaluator& evaluator = run.evaluator;
  if (!run.isInterior) {
    evaluator.reset();
    const Monitor::Smoothed& smoothed = run.monitor.lastSmoothed();
    Point point;
    point.u = smoothed.u.empty() ? best.u : smoothed.u;
    evaluator.setSharpness(smoothed.sharpness);
    evaluator.evaluate(point);
    evaluator.reset();
    if (!point.usable || !(point.residual < 1))
      flattenedStart(evaluator, reachesOf(evaluator.model(), evaluator.sweeper())[0]);
  }
  scaleToTargets(evaluator);
}

}  // namespace

Answer findAnswer(const RunState& run, bool mayBeRough) {
  const Monitor::Best& best = run.monitor.best();
  const Model& reduced = run.evaluator.model();
  Answer answer{run.last, false, 0};
  Point& point = answer.point;
  const bool isAtHand = !run.presolve.changesProblem() && reduced.sharpness == 1 && reduced.anchor == best.anchor &&
                        point.u == best.u && !point.isEstimate && run.evaluator.holds(best.u);
  const bool seemsRough = mayBeRough && !(best.residual < kRoughResidual);
  bool isRough = false;
  if (!isAtHand || seemsRough) {
    Model model = run.original;
    model.setAnchor(best.anchor);
    point.u = best.u;
    run.presolve.restoreMultipliers(point.u, best.anchor);
    Evaluator judge(std::move(model), run.evaluator.borrowX(), run.evaluator.sweeper().team());
    if (seemsRough) {
      judge.probe(point);
      Point rough = point;
      makeRoughPlan(run, point);
      judge.measureX(rough);
      const bool isOffScale = !(point.mass > rough.mass / 2 && point.mass < rough.mass * 2);
      isRough =
          std::isfinite(rough.objective) && (rough.residual < point.residual || (isOffScale && point.residual > 0.99));
      if (isRough) point = std::move(rough);
    }
    if (!isRough) judge.evaluate(point);
    answer.evaluations = judge.evaluations();
  }
  answer.isOptimal = !isRough && isOptimal(point, run.monitor.tolerance());
  if (!best.anchor.empty()) addScaled(1, best.anchor, point.u);
  return answer;
}

}  // namespace elp
