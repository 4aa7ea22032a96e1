#include "methods/mass_step.h"

#include <cmath>

#include "kernels/elementary.h"
#include "methods/line_search.h"

namespace elp {
namespace {

// The equation for ρ is convex, and Newton's method gains at least a factor of e at each of these steps.
constexpr int kRootSteps = 30;
// No step is taken if |ln(right mass / mass)| is below this; the method that follows corrects that much.
constexpr double kLeastLogShrink = 0.5;
// Clipped variables do not follow the normal model, so the free variables must hold this share of the mass.
constexpr double kLeastFreeShare = 0.5;
// See SearchRule. The step is a guess: almost any fall will do, and it is never stretched.
constexpr SearchRule kSearch{0.9, 1, true};

// Takes the columns as normal, with the mean μ and the independent variances σ² = v/s that they have under the weights
// x. A step d then moves the mean to μ + σ²d and the mass to s·exp(μ·d + σ²·d²/2). Asking mass × mean = target gives
// d = (ρ·target/s − μ)/σ², where the mass shrinks by the factor ρ that solves
//     ln ρ + (ρ² T − M)/2 = 0,   T = Σ (target/s)²/σ²,   M = Σ μ²/σ².
// Returns nothing if the mass is nearly right already, or the rows say little about it.
Vector normalModelStep(const Model& model, const Point& point) {
  const size_t m = model.rows();
  const double mass = point.moments.weight;
  Vector held(m);
  for (size_t j = 0; j < m; j++) held[j] = model.isEquality(j) && model.isHard(j) ? 0 : kInfinity;
  Preconditioner spread;
  spread.update(point.moments, held);
  const Vector& mean = spread.mean();
  double targetSize = 0, meanSize = 0, overlap = 0;
  for (size_t j = 0; j < m; j++) {
    const double precision = mass * spread.inverseVariance()[j];
    targetSize += squared(point.target[j] / mass) * precision;
    meanSize += mean[j] * mean[j] * precision;
    overlap += point.target[j] / mass * mean[j] * precision;
  }
  if (!(meanSize > 1 && overlap > 0 && std::isnormal(targetSize))) return {};

  double logShrink = portable::log(meanSize / targetSize) / 2;
  for (int iteration = 0; iteration < kRootSteps; iteration++) {
    const double grown = portable::exp(2 * logShrink) * targetSize;
    logShrink -= std::max((logShrink + (grown - meanSize) / 2) / (1 + grown), -1.0);
  }
  if (!(std::abs(logShrink) > kLeastLogShrink)) return {};
  Vector step(m);
  for (size_t j = 0; j < m; j++) {
    step[j] = (portable::exp(logShrink) * point.target[j] - mass * mean[j]) * spread.inverseVariance()[j];
  }
  return allFinite(step) ? step : Vector();
}

}  // namespace

void correctMass(Evaluator& evaluator, Monitor& monitor, Point& point) {
  monitor.requireIteration();
  if (!(point.moments.weight > kLeastFreeShare * point.mass)) return;
  const Vector step = normalModelStep(evaluator.model(), point);
  if (step.empty()) return;
  Point next;
  if (const double length = searchLine(evaluator, point, step, kSearch, next); length > 0) {
    point = std::move(next);
    return monitor.report(point, length);
  }
  if (!evaluator.isEstimating() && !evaluator.holds(point.u)) evaluator.evaluate(point, true);
}

}  // namespace elp
