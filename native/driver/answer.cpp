#include "driver/answer.h"

#include <algorithm>
#include <cmath>

#include "methods/sinkhorn/log_sweeps.h"

namespace elp {
namespace {

// The most rows that a result's message lists.
constexpr size_t kMostNamedRows = 5;

// Evaluates the best point, and puts the run's own estimate of x in place of x(u) if that is nearer to the targets.
bool takesRoughX(const RunState& run, Point& point) {
  Model model = run.original;
  model.absorbed = run.monitor.best().absorbed;
  run.presolve.restoreMultipliers(point.u, model.absorbed);
  Evaluator judge(std::move(model), run.evaluator.borrowX(), run.evaluator.team());
  judge.evaluate(point);
  Point rough = point;
  run.dispatch.writeRoughX();
  double* x = judge.borrowX();
  for (size_t i = 0; run.presolve.magnification() != 1 && i < judge.model().cols(); i++)
    x[i] /= run.presolve.magnification();
  judge.measureX(rough);
  if (!(shortfallOf(judge.model(), rough) < shortfallOf(judge.model(), point))) {
    judge.evaluate(point);
    return false;
  }
  point = std::move(rough);
  return true;
}

}  // namespace

Unmet unmetAt(const Model& model, const Point& point, double tolerance) {
  Unmet unmet;
  double largestPrice = 0;
  for (size_t j = 0; j < model.rows(); j++) {
    const double error = point.errorOf(j);
    if (error <= tolerance) continue;
    unmet.count++;
    const double size = std::isnan(error) ? kInfinity : error;
    auto& worst = unmet.worst;
    worst.insert(std::find_if(worst.begin(), worst.end(), [=](auto row) { return row.error < size; }), {j, size});
    if (worst.size() > kMostNamedRows) worst.pop_back();
    largestPrice = std::max(largestPrice, std::abs(point.u[j]) * model.structure->largest[j]);
  }
  unmet.rounding = std::max({kEpsilon, kEpsilon * largestPrice, point.drift / point.mass});
  unmet.overflows = point.overflowed;
  return unmet;
}

Answer findAnswer(const RunState& run, bool mayBeRough) {
  Evaluator& evaluator = run.evaluator;
  const Monitor::Best& best = run.monitor.best();
  const bool seemsRough = mayBeRough && !run.monitor.hasOptimum() && best.shortfall.isRough();
  Answer answer{run.dispatch.point(), false, {}};
  Point& point = answer.point;
  const bool isAtHand = !run.presolve.changesProblem() && evaluator.model().sharpness == 1 &&
                        evaluator.model().absorbed == best.absorbed && point.u == best.u && !point.isEstimate &&
                        evaluator.holds(best.u);
  // A stored x can be replaced by a rough estimate. A geometry's x is always x(u), so there the latest u is shifted to
  // meet the first margin instead.
  const bool mayReplaceX = seemsRough && evaluator.columns(), mendsU = seemsRough && !mayReplaceX;
  const Absorption absorbed = mendsU ? evaluator.model().absorbed : best.absorbed;
  if (!mendsU || !allFinite(point.u)) point.u = best.u;
  bool isRough = false;
  if (mayReplaceX) {
    isRough = takesRoughX(run, point);
  } else if (mendsU || !isAtHand) {
    evaluator.reset();
    evaluator.setData(run.original);
    evaluator.setAbsorbed(absorbed);
    run.presolve.restoreMultipliers(point.u, absorbed);
    if (mendsU) meetFirstMargin(evaluator, point.u);
    evaluator.evaluate(point);
  }
  answer.isOptimal = !isRough && isOptimal(point, run.monitor.tolerance());
  if (!answer.isOptimal) answer.unmet = unmetAt(run.original, point, run.monitor.tolerance());
  for (size_t j = 0; j < point.u.size(); j++) point.u[j] += absorbed.of(j);
  return answer;
}

}  // namespace elp
