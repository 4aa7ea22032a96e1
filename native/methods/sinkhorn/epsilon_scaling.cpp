#include "methods/sinkhorn/epsilon_scaling.h"

#include <algorithm>
#include <cmath>

#include "methods/sinkhorn/sinkhorn.h"

namespace elp {
namespace {

constexpr double kFirstReach = 10;
// Scaling sweeps cross a long way in a step, where Newton's gain a factor of e.
constexpr double kFirstReachByScaling = 150;
constexpr double kRatio = 4, kStretch = 1.5;
constexpr Newton::Goal kStageGoal{0.03, 60};

// Moves to a problem up to `ratio` times sharper, and returns the ratio taken, or 0 if every try overflows.
//
// Sharpening by r and multiplying u by r stretches every exponent r-fold about the typical one. That keeps small
// variables small, and `correction` puts the large ones back.
double sharpen(Evaluator& evaluator, Newton& newton, double ratio, Point& point) {
  const Model& model = evaluator.model();
  if (!evaluator.holds(point.u)) evaluator.evaluate(point);
  const Vector correction = newton.compensation(point, evaluator.stretchResponse(point.u));
  const double sharpness = model.sharpness;
  Point next;
  next.u.resize(model.rows());
  // What a step would leave over is not always worth a stage of its own.
  for (ratio = ratio * kStretch * sharpness >= 1 ? 1 / sharpness : ratio;; ratio = std::sqrt(ratio)) {
    for (size_t j = 0; j < model.rows(); j++) {
      next.u[j] = point.u[j] + (ratio - 1) * (point.u[j] + correction[j]);
      if (!model.isEquality(j) && next.u[j] * point.u[j] < 0) next.u[j] = 0;
    }
    evaluator.setSharpness(ratio * sharpness > 0.999 ? 1 : ratio * sharpness);
    evaluator.evaluate(next);
    const bool isLastTry = ratio < 1.05;
    if (next.usable && (next.mass <= 100 * point.mass || isLastTry)) break;
    if (isLastTry) return 0;
  }
  point = std::move(next);
  return ratio;
}

}  // namespace

Newton::Ending runContinuation(Evaluator& evaluator, Monitor& monitor, Newton& newton, double reach, bool usesScaling,
                               Point& point) {
  const double sharpness = std::min(1.0, (usesScaling ? kFirstReachByScaling : kFirstReach) / reach);
  const Vector origin(evaluator.model().rows());
  if (sharpness != evaluator.model().sharpness || point.u != origin || !evaluator.holds(origin)) {
    evaluator.setSharpness(sharpness);
    point.u = origin;
    evaluator.evaluate(point);
  }
  double ratio = kRatio;
  while (point.usable && evaluator.model().sharpness < 1) {
    const size_t before = monitor.iterations();
    if (usesScaling && point.residual > kStageGoal.residual) runSinkhorn(evaluator, monitor, point, kStageGoal.residual);
    if (newton.run(point, kStageGoal) == Newton::Ending::kInfeasible) return Newton::Ending::kInfeasible;
    // A stage that needed no work shows that the path has straightened out.
    const bool wasExact = monitor.iterations() == before;
    monitor.beginIteration();
    ratio = sharpen(evaluator, newton, wasExact ? std::clamp(ratio * ratio, kRatio, 1e4) : kRatio, point);
    if (ratio == 0) return Newton::Ending::kStalled;
    monitor.report(point);
  }
  return point.usable ? Newton::Ending::kReached : Newton::Ending::kStalled;
}

}  // namespace elp
