#include "driver/answer.h"

#include <cmath>

#include "problem/exponent_range.h"
#include "methods/interior/initial_point.h"

namespace elp {
namespace {

// x(u) with a smaller residual will do.
constexpr double kRoughResidual = 0.3;

// Whether x is within a quarter of the size that the targets ask for, taken together.
bool hasRightSize(const Model& model, const Point& point) {
  double asked = 0, found = 0;
  for (size_t j = 0; j < model.rows(); j++) {
    if (point.target[j] == 0 || model.largest[j] == 0) continue;
    asked += std::abs(point.target[j]) / model.largest[j];
    found += std::abs(point.activity[j]) / model.largest[j];
  }
  return point.usable && point.mass > 0 && std::abs(found - asked) <= asked / 4;
}

// The evaluator's x ← that of the interior steps, of the last smoothed problem, or else a flat one; scaled toward the
// targets.
void makeRoughPlan(const RunState& run) {
  Evaluator& evaluator = run.evaluator;
  const Monitor::Smoothed& smoothed = run.monitor.lastSmoothed();
  evaluator.reset();
  if (!run.isInterior && smoothed.u.empty()) {
    flattenedStart(evaluator, reachesOf(evaluator.model(), evaluator.sweeper())[0]);
  } else if (!run.isInterior) {
    Point point;
    point.u = smoothed.u;
    evaluator.setSharpness(smoothed.sharpness);
    evaluator.evaluate(point);
  }
  scaleToTargets(evaluator);
}

// Whether a rough plan is the better answer, and then it is in x and measured in `point`.
bool takesRoughPlan(const RunState& run, Evaluator& judge, Point& point) {
  const bool isOffScale = !hasRightSize(judge.model(), point);
  if (!isOffScale && !run.isInterior) return false;
  Point rough = point;
  makeRoughPlan(run);
  judge.measureX(rough);
  if (!std::isfinite(rough.objective) || !(rough.residual < point.residual || (isOffScale && point.residual > 0.99))) {
    judge.borrowX();
    return false;
  }
  point = std::move(rough);
  return true;
}

}  // namespace

Answer findAnswer(const RunState& run, bool mayBeRough) {
  const Monitor::Best& best = run.monitor.best();
  const Model& reduced = run.evaluator.model();
  Answer answer{run.last, false, 0};
  Point& point = answer.point;
  const bool isAtHand = !run.presolve.changesProblem() && reduced.sharpness == 1 && reduced.anchor == best.anchor &&
                        point.u == best.u && !point.isEstimate && run.evaluator.holds(best.u);
  const bool seemsRough = mayBeRough && !run.monitor.hasOptimum() && !(best.residual < kRoughResidual);
  bool isRough = false;
  if (!isAtHand || seemsRough) {
    Model model = run.original;
    model.setAnchor(best.anchor);
    point.u = best.u;
    run.presolve.restoreMultipliers(point.u, best.anchor);
    Evaluator judge(std::move(model), run.evaluator.borrowX(), run.evaluator.sweeper().team());
    // The interior steps' x must outlast this look at x(u).
    (run.isInterior && seemsRough) ? judge.probe(point) : judge.evaluate(point);
    isRough = seemsRough && takesRoughPlan(run, judge, point);
    if (!isRough && !judge.holds(point.u)) judge.evaluate(point);
    answer.evaluations = judge.evaluations();
  }
  answer.isOptimal = !isRough && isOptimal(point, run.monitor.tolerance());
  if (!best.anchor.empty()) addScaled(1, best.anchor, point.u);
  return answer;
}

}  // namespace elp
