#include "methods/sinkhorn/sinkhorn.h"

#include "methods/sinkhorn/log_sweeps.h"
#include "methods/sinkhorn/margin_sweeps.h"
#include "methods/sinkhorn/two_way_sweeps.h"

namespace elp {

bool suitsSinkhorn(const Evaluator& evaluator) {
  const Model& model = evaluator.model();
  if (!evaluator.margins() || model.isBounded()) return false;
  for (size_t j = 0; j < model.rows(); j++) {
    if (!(model.isHard(j) || model.isRelative(j)) || model.upper[j] < 0) return false;
  }
  return true;
}

void runSinkhorn(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, Point& point, double goal) {
  monitor.requireIteration();
  const Model& model = evaluator.model();
  if (!evaluator.holds(point.u)) evaluator.evaluate(point);
  sweepInLogarithms(evaluator, equations, point, goal);
  const Vector start = point.u;
  const bool isTwoWay = evaluator.plan() && model.structure->margins.size() == 3 && !model.hasRanges();
  monitor.keepingSweeps(point.u, [&] {
    if (point.usable && isTwoWay) sweepTwoWay(evaluator, monitor, point, goal);
    if (point.usable && !isTwoWay) sweepMargins(evaluator, monitor, point, goal);
    evaluator.evaluate(point, true);
  });
  if (!point.usable) {
    point.u = start;
    evaluator.evaluate(point);
  }
  monitor.report(point);
}

}  // namespace elp
