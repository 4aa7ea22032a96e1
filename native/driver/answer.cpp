#include "driver/answer.h"

#include <algorithm>
#include <cmath>

namespace elp {
namespace {

// As many as a message can list.
constexpr size_t kMostNamedRows = 5;

// Puts the run's own estimate of x in place of x(u), if that is nearer to the targets.
bool takesRoughX(const RunState& run, Evaluator& judge, Point& point) {
  Point rough = point;
  run.dispatch.writeRoughX();
  double* x = judge.borrowX();
  for (size_t i = 0; run.presolve.magnification() != 1 && i < judge.model().cols(); i++)
    x[i] /= run.presolve.magnification();
  judge.measureX(rough);
  const bool isNearer = shortfallOf(judge.model(), rough) < shortfallOf(judge.model(), point);
  isNearer ? void(point = std::move(rough)) : judge.evaluate(point);
  return isNearer;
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
    largestPrice = std::max(largestPrice, std::abs(point.u[j]) * model.largest[j]);
  }
  unmet.rounding = std::max({kEpsilon, kEpsilon * largestPrice, point.drift / point.mass});
  unmet.overflows = point.overflowed;
  return unmet;
}

Answer findAnswer(const RunState& run, bool mayBeRough) {
  const Monitor::Best& best = run.monitor.best();
  const Model& reduced = run.evaluator.model();
  Answer answer{run.dispatch.point(), false, 0, {}};
  Point& point = answer.point;
  const bool isAtHand = !run.presolve.changesProblem() && reduced.sharpness == 1 && reduced.absorbed == best.absorbed &&
                        point.u == best.u && !point.isEstimate && run.evaluator.holds(best.u);
  const bool seemsRough = mayBeRough && !run.monitor.hasOptimum() && best.shortfall.isRough();
  bool isRough = false;
  if (!isAtHand || seemsRough) {
    Model model = run.original;
    model.absorbed = best.absorbed;
    point.u = best.u;
    run.presolve.restoreMultipliers(point.u, best.absorbed);
    Evaluator judge(std::move(model), run.evaluator.borrowX(), run.evaluator.sweeper().team());
    judge.evaluate(point);
    isRough = seemsRough && takesRoughX(run, judge, point);
    answer.evaluations = judge.evaluations();
  }
  answer.isOptimal = !isRough && isOptimal(point, run.monitor.tolerance());
  if (!answer.isOptimal) answer.unmet = unmetAt(reduced, point, run.monitor.tolerance());
  for (size_t j = 0; j < point.u.size(); j++) point.u[j] += best.absorbed.of(j);
  return answer;
}

}  // namespace elp
