#include "methods/mass_step.h"

#include <cmath>

#include "methods/line_search.h"

namespace elp {
namespace {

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
    targetSize += std::pow(point.target[j] / mass, 2) * precision;
    meanSize += mean[j] * mean[j] * precision;
    overlap += point.target[j] / mass * mean[j] * precision;
  }
  if (!(meanSize > 1 && overlap > 0 && std::isnormal(targetSize))) return {};

  double logShrink = std::log(meanSize / targetSize) / 2;
  for (int iteration = 0; iteration < 30; iteration++) {
    const double grown = std::exp(2 * logShrink) * targetSize;
    logShrink -= std::max((logShrink + (grown - meanSize) / 2) / (1 + grown), -1.0);
  }
  if (!(std::abs(logShrink) > 0.5)) return {};
  Vector step(m);
  for (size_t j = 0; j < m; j++) {
    step[j] = (std::exp(logShrink) * point.target[j] - mass * mean[j]) * spread.inverseVariance()[j];
  }
  return allFinite(step) ? step : Vector();
}

}  // namespace

void correctMass(Evaluator& evaluator, Monitor& monitor, Point& point) {
  monitor.requireIteration();
  // Clipped variables do not follow the model.
  if (!(point.moments.weight > 0.5 * point.mass)) return;
  const Vector step = normalModelStep(evaluator.model(), point);
  if (step.empty()) return;
  Point next;
  if (const double length = searchLine(evaluator, point, step, {0.9, 1, true}, next); length > 0) {
    point = std::move(next);
    return monitor.report(point, length);
  }
  if (!evaluator.isEstimating() && !evaluator.holds(point.u)) evaluator.evaluate(point, true);
}

}  // namespace elp
