#include "methods/sinkhorn/symmetric_sweeps.h"

#include "methods/progress.h"
#include "methods/sinkhorn/anderson.h"
#include "methods/sinkhorn/scaling.h"

namespace elp {
namespace {

// Sums of the same cells in another order agree to this.
constexpr double kSameSum = 1e-10;
// Below this residual a pass multiplies only the change in the factors, so a rough pass errs only in that change.
constexpr double kSmallChange = 0.1;
// Above that residual, sweeps on rough passes stop at this many times the passes' own error.
constexpr double kRoughSymmetricReach = 100;
// A run ends after kSymmetricPatience sweeps that do not halve the error. Anderson's method mixes kSymmetricMemory.
constexpr size_t kSymmetricPatience = 6, kSymmetricMemory = 12;
// The limit on |ln factor|, which keeps products of factors normal numbers even in single precision.
constexpr double kFurthestSymmetricMove = 30;

// Sets step = ln(target/sum)/2 for each line, and returns max |ln(target/sum)|.
double halfStep(const Vector& targets, const Vector& sums, Vector& step) {
  double largest = 0;
  for (size_t i = 0; i < step.size(); i++) {
    const double whole = targets[i] > 0 ? plainLog(targets[i]) - plainLog(std::max(sums[i], 0.0)) : 0;
    largest = std::max(largest, std::abs(whole));
    step[i] = whole / 2;
  }
  return largest;
}

// Sweeps on the present x, moving point.u until the goal is met, progress is slow or x must be evaluated anew.
void sweepSymmetric(Plan& plan, Monitor& monitor, Point& point) {
  const size_t size = plan.shape.height;
  const bool takesChange = point.residual < kSmallChange;
  const double goal = std::max(monitor.tolerance() / 2, takesChange ? 0 : kRoughSymmetricReach * plan.roughness());
  const Vector start = point.u;
  Vector logs(size), factors(size), weights(size), sums(size), step(size);
  Anderson mixer(Vector(size, 1), kSymmetricMemory);
  Record record(0.5);
  double error = halfStep(point.target, point.activity, step);
  for (size_t idle = 0; idle < kSymmetricPatience && error > goal; idle++) {
    mixer.advance(step, logs);
    for (size_t i = 0; i < size; i++) point.u[i] = point.u[size + i] = start[i] + logs[i];
    if (*std::max_element(logs.begin(), logs.end()) > plan.longestMove() || anyBeyond(logs, kFurthestSymmetricMove))
      return;
    portable::expOfEach(logs.data(), size, factors.data());
    for (size_t i = 0; i < size; i++) weights[i] = factors[i] - takesChange;
    plan.passOverLines(weights.data(), [&](size_t line, double product) {
      sums[line] = factors[line] * (product + (takesChange ? point.activity[line] : 0));
      return 0.0;
    });
    const double before = std::exchange(error, halfStep(point.target, sums, step));
    monitor.reportSweep(std::min(error, 1.0));
    if (error > before) mixer.forget();
    if (record.isBrokenBy(error)) idle = 0;
  }
}

}  // namespace

bool looksSymmetric(const Evaluator& evaluator, const Point& point) {
  if (!point.usable || !evaluator.model().hasEqualSides() || !evaluator.plan()) return false;
  for (size_t size = point.u.size() / 2, i = 0; i < size; i++) {
    const double room = kSameSum * point.activity[i] + (point.skipped.empty() ? 0 : point.skipped[i]);
    if (point.u[i] != point.u[size + i] || std::abs(point.activity[i] - point.activity[size + i]) > room) return false;
    if (point.target[i] > 0 && point.isHidden(i)) return false;
  }
  return true;
}

void runSymmetricSweeps(Evaluator& evaluator, Monitor& monitor, Point& point) {
  Record record(0.5);
  Vector step(point.u.size() / 2);
  while (!monitor.hasOptimum() && point.usable && record.isBrokenBy(halfStep(point.target, point.activity, step))) {
    monitor.requireIteration();
    monitor.keepingSweeps(point.u, [&] {
      sweepSymmetric(*evaluator.plan(), monitor, point);
      evaluator.evaluate(point, true);
    });
    monitor.report(point);
  }
}

}  // namespace elp
