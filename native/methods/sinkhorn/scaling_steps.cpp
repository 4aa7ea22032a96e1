#include "methods/sinkhorn/scaling_steps.h"

#include "methods/newton/newton.h"
#include "methods/progress.h"
#include "methods/sinkhorn/anderson.h"

namespace elp {
namespace {

// The first stage smooths the exponents to kFirstScalingRange, which steps cross quickly. Each later stage is
// kScalingRatio times sharper. A stage ends once less than kScalingStageError of the mass is misplaced.
constexpr double kFirstScalingRange = 1000, kScalingRatio = 3, kScalingStageError = 0.02;
// A run ends after kScalingPatience steps that do not halve an error. Anderson's method mixes kScalingMemory steps.
constexpr size_t kScalingPatience = 40, kScalingMemory = 10;
// Rounding alone may raise the dual by this share.
constexpr double kDualRounding = 1e-13;
constexpr int kIdleScalingTurns = 3, kScalingNewtonPatience = 4;

// The share of the mass that is misplaced.
double misplacedAt(const Point& point) {
  double misplaced = 0;
  for (const double entry : point.gradient) misplaced += std::abs(entry);
  return misplaced / point.mass;
}

// A plain step always lowers the dual, so it replaces any mixed step that raises the dual.
void takeSteps(Evaluator& evaluator, Monitor& monitor, bool isStage, Point& point) {
  if (!evaluator.holds(point.u)) evaluator.evaluate(point);
  Anderson mixer(point.magnitude, kScalingMemory);
  Record worst(0.5), misplaced(0.5);
  Vector plain;
  for (size_t idle = 0; idle < kScalingPatience && point.usable; idle++) {
    const double before = point.dual, share = misplacedAt(point);
    if (isStage ? share < kScalingStageError : isOptimal(point, monitor.tolerance())) return;
    if (worst.isBrokenBy(point.residual)) idle = 0;
    if (misplaced.isBrokenBy(share)) idle = 0;
    plain = point.u;
    addScaled(1, *evaluator.scalingStep(), plain);
    mixer.advance(*evaluator.scalingStep(), point.u);
    evaluator.evaluate(point);
    if (!(point.usable && point.dual <= before + kDualRounding * (1 + std::abs(before)) + point.rounding)) {
      mixer.forget();
      point.u = plain;
      evaluator.evaluate(point);
    }
    monitor.consider(point);
    monitor.reportSweep(point.residual);
  }
}

}  // namespace

void runScalingSteps(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, double range, Point& point) {
  const auto run = [&](bool isStage) {
    monitor.begin(Phase::kSinkhorn);
    monitor.requireIteration();
    takeSteps(evaluator, monitor, isStage, point);
    monitor.report(point);
  };
  for (double sharpness = kFirstScalingRange / range; sharpness * kScalingRatio < 1;) {
    evaluator.setSharpness(sharpness);
    run(true);
    sharpness *= kScalingRatio;
    const double next = sharpness * kScalingRatio < 1 ? sharpness : 1;
    scale(next / evaluator.model().sharpness, point.u);
    evaluator.setSharpness(next);
  }
  Newton newton(evaluator, monitor, equations);
  Record worst(0.5), mean(0.5);
  for (int idle = 0; idle < kIdleScalingTurns && !monitor.hasOptimum(); idle++) {
    run(false);
    if (monitor.hasOptimum()) return;
    monitor.begin(Phase::kPolish);
    newton.run(point, {kScalingNewtonPatience});
    if (worst.isBrokenBy(point.residual)) idle = -1;
    if (mean.isBrokenBy(point.meanError())) idle = -1;
  }
}

}  // namespace elp
