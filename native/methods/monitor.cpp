#include "methods/monitor.h"

#include <algorithm>
#include <cmath>

#include "runtime/failure.h"

namespace elp {

Monitor::Monitor(const Evaluator& evaluator, double tolerance, double maxIterations, ProgressSink sink)
    : evaluator_(evaluator),
      tolerance_(tolerance),
      maxIterations_(maxIterations),
      sink_(std::move(sink)),
      best_{Vector(evaluator.model().rows()), {}} {}

void Monitor::beginIteration() {
  if (static_cast<double>(iterations_) >= maxIterations_) throw Interruption::kIterationLimit;
  iterations_++;
}

void Monitor::consider(const Point& point) {
  const Model& model = evaluator_.model();
  if (point.usable && model.sharpness != 1 && point.residual < 0.5) smoothed_ = {point.u, model.sharpness};
  if (!point.usable || model.sharpness != 1) return;
  const bool optimal = isOptimal(point, tolerance_);
  const bool correctsEstimate = best_.isEstimate && !point.isEstimate;
  if (!correctsEstimate && (optimal == hasOptimum_ ? point.residual > best_.residual : hasOptimum_)) return;
  hasOptimum_ = optimal;
  best_ = {point.u, model.anchor, point.residual, point.isEstimate};
}

void Monitor::report(const Point& point) {
  consider(point);
  announce(point);
}

void Monitor::announce(const Point& point) const {
  if (sink_) sink_({iterations_, evaluator_.evaluations(), point.residual, point.dual, method_});
}

bool StallDetector::hasStalled(const Point& point) {
  idle_++;
  sinceResidualFell_++;
  if (point.residual < 0.9 * residual_) {
    residual_ = point.residual;
    idle_ = sinceResidualFell_ = 0;
  }
  if (point.dual < dual_ - 1e-13 * (std::abs(point.dual) + point.mass) - 100 * point.rounding) {
    dual_ = point.dual;
    idle_ = 0;
  }
  // The dual of an infeasible problem falls for ever, so that alone is progress only for so long.
  return idle_ > patience_ || sinceResidualFell_ > 25 * patience_;
}

}  // namespace elp
