#include "methods/monitor.h"

#include "runtime/failure.h"

namespace elp {

Monitor::Monitor(const Evaluator& evaluator, double tolerance, double maxIterations, Observer* observer)
    : evaluator_(evaluator), tolerance_(tolerance), maxIterations_(maxIterations), observer_(observer) {
  best_.u.resize(evaluator.model().rows());
}

void Monitor::begin(Phase phase) {
  if (observer_) observer_->begin(phase);
}

void Monitor::note(const char* text) {
  if (observer_) observer_->note(text);
}

void Monitor::requireIteration() const {
  if (static_cast<double>(iterations_) >= maxIterations_) throw Interruption::kIterationLimit;
}

void Monitor::consider(const Point& point) {
  const Model& model = evaluator_.model();
  if (!point.usable || model.sharpness != 1) return;
  // A magnified problem is judged again in the user's units, where its exponents round differently, so its rounding
  // must be within the tolerance.
  const bool isFragile = model.logUnit != 0 && model.wantsXAlone && point.rounding > tolerance_ * point.mass;
  const bool optimal = isOptimal(point, tolerance_) && !isFragile;
  const bool correctsEstimate = best_.isEstimate && !point.isEstimate;
  const Shortfall shortfall = shortfallOf(model, point);
  if (!correctsEstimate && (optimal == hasOptimum_ ? best_.shortfall < shortfall : hasOptimum_)) return;
  hasOptimum_ = optimal;
  best_ = {point.u, model.absorbed, shortfall, point.isEstimate};
}

void Monitor::reportStart(const Point& point) {
  consider(point);
  tell(point, 0, 0);
}

void Monitor::report(const Point& point, double step) {
  const double sharpness = evaluator_.model().sharpness;
  iterations_++;
  consider(point);
  tell(point, step, sharpness < 1 ? 1 / sharpness : 0);
}

void Monitor::reportOwn(const Point& point, double step, double smoothing) {
  iterations_++;
  tell(point, step, smoothing);
}

void Monitor::reportSweep(double error) {
  sweepError_ = error;
  if (observer_) observer_->recordSweep(error);
}

void Monitor::keepingSweeps(const Vector& u, const std::function<void()>& sweeps) {
  sweepError_ = kInfinity;
  try {
    sweeps();
  } catch (const Interruption&) {
    const Model& model = evaluator_.model();
    const Shortfall seen{sweepError_, 0};
    if (model.sharpness == 1 && sweepError_ < kInfinity && seen < best_.shortfall)
      best_ = {u, model.absorbed, seen, true};
    throw;
  }
}

void Monitor::tell(const Point& point, double step, double smoothing) const {
  if (observer_) observer_->record({iterations_, evaluator_.evaluations(), point, step, smoothing});
}

}  // namespace elp
