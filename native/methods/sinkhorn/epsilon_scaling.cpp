#include "methods/sinkhorn/epsilon_scaling.h"

#include <algorithm>
#include <cmath>

#include "kernels/elementary.h"
#include "methods/progress.h"
#include "methods/sinkhorn/sinkhorn.h"

namespace elp {
namespace {

// Sinkhorn iterations cross this range of exponents in a few steps, and x stays far from underflow.
constexpr double kFirstRange = 150;
// Each stage is kRatio times sharper than the one before; the final stage may be a further kStretch times sharper.
constexpr double kRatio = 4, kStretch = 1.5;
// A sharpness above this is 1 but for rounding.
constexpr double kAllButSharp = 0.999;
// A stage is solved only to this residual, which is a good enough start for the next.
constexpr double kStageResidual = 0.03;
// After a slow stage ε-scaling returns to a smoother problem, at most kMostRetreats times: first by the factor
// kFirstRetreat, and then to the smoothest. Each retreat multiplies the stages' residual goal by kCloserStages.
constexpr int kMostRetreats = 2;
constexpr double kFirstRetreat = 100, kCloserStages = 0.1;
// Below this residual only the last digits are lacking, and a smoother start would not help.
constexpr double kNoRetreatBelow = 1e-6;
// A stage is slow after kIdleTurns turns of sweeps and Newton steps that halve neither the worst error nor the mean.
// ε-scaling is slow after more than kMostFailures slow stages in a row. These limits are generous, because the interior
// method would take six times the memory.
constexpr int kIdleTurns = 2, kNewtonPatience = 4, kMostFailures = 2;
// Sweeps on rough passes stop at kRoughReach times the passes' own error. Newton's method goes on from there, corrected
// by exact evaluations; if it gains nothing in kRoughPatience steps, passes may become exact.
constexpr double kRoughReach = 3000;
constexpr int kRoughPatience = 2;
// After a stage that needed no work the ratio is squared, up to this.
constexpr double kLargestRatio = 1e4;
// A sharpening that multiplies Σx by more than this is tried again with a smaller ratio, down to this one.
constexpr double kLargestGrowth = 100, kLeastRatio = 1.05;
// The tangent is only a guess, so it is solved for roughly, and with just enough regularisation for dependent rows.
constexpr double kTangentAccuracy = 0.05, kTangentRegularisation = 1e-10;

// The change in u that keeps the rows met, to first order, as all exponents are stretched about the typical one.
Vector tangent(Evaluator& evaluator, NormalEquations& equations, const Point& point) {
  const Model& model = evaluator.model();
  Vector rhs = evaluator.margins()->stretchResponse(point.u), shift(model.rows()), change;
  for (size_t j = 0; j < shift.size(); j++) {
    const double yield = model.yieldOf(j, point.target[j]);
    if (model.isRelative(j)) rhs[j] += yield * (model.neutralOf(j) - model.sharpness * model.neutralShift());
    const bool isSlack = !model.isEquality(j) && point.u[j] == 0;
    shift[j] = isSlack ? kInfinity : yield + kTangentRegularisation * model.structure->largest[j] * point.scale[j];
    rhs[j] = isSlack ? 0 : -rhs[j];
  }
  equations.setWeights(evaluator.curvature(), point.moments, point.magnitude);
  if (!equations.solve(shift, rhs, {kTangentAccuracy, &point.scale}, change)) change.assign(shift.size(), 0);
  return change;
}

// Moves to a problem up to `ratio` times sharper, and returns the ratio taken, or 0 if every try overflows.
//
// Sharpening by r and multiplying u by r stretches every exponent r-fold about the typical one. That keeps small
// variables small, and `correction` puts the large ones back.
double sharpen(Evaluator& evaluator, NormalEquations& equations, double ratio, Point& point) {
  const Model& model = evaluator.model();
  if (!evaluator.holds(point.u)) evaluator.evaluate(point);
  const Vector correction = tangent(evaluator, equations, point);
  const double sharpness = model.sharpness;
  Point next;
  next.u.resize(model.rows());
  // Go straight to sharpness 1 if what this step would leave is not worth a stage of its own.
  for (ratio = ratio * kStretch * sharpness >= 1 ? 1 / sharpness : ratio;; ratio = std::sqrt(ratio)) {
    evaluator.setSharpness(ratio * sharpness > kAllButSharp ? 1 : ratio * sharpness);
    for (size_t j = 0; j < model.rows(); j++) {
      next.u[j] = point.u[j] + (ratio - 1) * (point.u[j] + correction[j]);
      if (!model.isEquality(j) && next.u[j] * point.u[j] < 0) next.u[j] = 0;
      if (!model.isRelative(j)) continue;
      // The tangent ignores a line that has underflowed, and could move its target beyond the range of doubles.
      const double logRoom =
          portable::log(kLargestGrowth * std::max(point.mass, model.lower[j])) - portable::log(model.lower[j]);
      next.u[j] = std::max(next.u[j], model.neutralOf(j) - logRoom / model.softness[j]);
    }
    evaluator.evaluate(next);
    const bool isLastTry = ratio < kLeastRatio;
    if (next.usable && (next.mass <= kLargestGrowth * point.mass || isLastTry)) break;
    if (isLastTry) return 0;
  }
  point = std::move(next);
  return ratio;
}

// Alternates sweeps, which meet lines of any size alike, with Newton's method, which removes the errors that sweeps are
// slow on. Returns true at an optimum or a residual below `goal`, and false once progress is slow.
bool settleTable(Evaluator& evaluator, Monitor& monitor, Newton& newton, Point& point, double goal) {
  Plan* const plan = evaluator.plan();
  Record worst(0.5), mean(0.5);
  for (int idle = 0; idle < kIdleTurns && point.usable; idle++) {
    if (point.residual < goal || monitor.hasOptimum()) return true;
    const double reach = plan ? kRoughReach * plan->roughness() : 0;
    if (point.residual >= reach) {
      monitor.begin(Phase::kSinkhorn);
      runSinkhorn(evaluator, monitor, newton.equations(), point, std::max({goal, monitor.tolerance(), reach}));
    }
    if (point.residual < goal || monitor.hasOptimum()) return true;
    if (goal == 0) monitor.begin(Phase::kPolish);
    if (newton.run(point, {reach > 0 ? kRoughPatience : kNewtonPatience, goal})) return true;
    if (worst.isBrokenBy(point.residual)) idle = -1;
    if (mean.isBrokenBy(point.meanError())) idle = -1;
    if ((idle >= 0 || point.residual < reach) && plan && plan->endRoughPasses()) idle = -1;
  }
  return false;
}

bool followSharpness(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, double stageGoal,
                     Point& point) {
  Newton newton(evaluator, monitor, equations);
  double ratio = kRatio;
  for (int failures = 0; point.usable && evaluator.model().sharpness < 1;) {
    const size_t before = monitor.iterations();
    // Lines that are left behind may yet catch up in a later stage.
    failures = settleTable(evaluator, monitor, newton, point, stageGoal) ? 0 : failures + 1;
    if (failures > kMostFailures || !point.usable) return false;
    // A stage that needed no work shows that the path has straightened out.
    const bool wasExact = monitor.iterations() == before;
    monitor.requireIteration();
    ratio = sharpen(evaluator, equations, wasExact ? std::clamp(ratio * ratio, kRatio, kLargestRatio) : kRatio, point);
    if (ratio == 0) return false;
    monitor.report(point);
  }
  Newton last(evaluator, monitor, equations);
  return settleTable(evaluator, monitor, last, point, 0);
}

// Dividing the sharpness and u alike draws every exponent toward the typical one.
void retreat(Evaluator& evaluator, double sharpness, Point& point) {
  const Model& model = evaluator.model();
  const Vector before = model.origin();
  const double ratio = sharpness / model.sharpness;
  for (size_t j = 0; j < model.rows(); j++) point.u[j] = model.multiplier(j, point.u[j]) - before[j];
  evaluator.setAbsorbed({});
  evaluator.setSharpness(sharpness);
  scale(ratio, point.u);
  addScaled(1, model.origin(), point.u);
  evaluator.evaluate(point);
}

}  // namespace

void startSmooth(Evaluator& evaluator, double range, Point& point) {
  evaluator.setAbsorbed({});
  if (range > kFirstRange || evaluator.model().sharpness < 1)
    evaluator.setSharpness(std::min(kFirstRange / range, 1.0));
  if (const Vector origin = evaluator.model().origin(); point.u != origin || !evaluator.holds(origin)) {
    point.u = origin;
    evaluator.evaluate(point);
  }
}

void runEpsilonScaling(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations,
                       const std::function<double()>& widestRange, Point& point) {
  double stageGoal = kStageResidual;
  for (int retreats = 0;; retreats++, stageGoal *= kCloserStages) {
    const double first = evaluator.model().sharpness;
    if (followSharpness(evaluator, monitor, equations, stageGoal, point)) return;
    if (retreats == kMostRetreats || monitor.best().shortfall.residual < kNoRetreatBelow) return;
    const double smoothest = kFirstRange / widestRange();
    // A retreat is pointless if the start was already this smooth and either needed no smoothing or has columns, on
    // which other methods can be tried.
    if (smoothest >= first && (smoothest >= 1 || evaluator.columns())) return;
    monitor.note("that stage is slow; going back to a smoother one");
    monitor.begin(Phase::kSinkhorn);
    if (retreats == 0 && point.usable && first / kFirstRetreat > smoothest) {
      retreat(evaluator, first / kFirstRetreat, point);
    } else {
      startSmooth(evaluator, widestRange(), point);
    }
  }
}

}  // namespace elp
