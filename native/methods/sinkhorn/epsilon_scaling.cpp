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
// Each stage is this many times sharper than the last; the last of all may be `kStretch` times more.
constexpr double kRatio = 4, kStretch = 1.5;
// A sharpness above this is 1 but for rounding.
constexpr double kAllButSharp = 0.999;
// A stage need only bring the next within reach.
constexpr double kStageResidual = 0.03;
// After a slow stage the path goes back, at most so often: first by this factor, and then all the way. Each time, its
// stages are solved this much more closely.
constexpr int kMostRetreats = 2;
constexpr double kFirstRetreat = 100, kCloserStages = 0.1;
// Below this residual it is digits that are lacking, and a smoother start would not help.
constexpr double kNoRetreatBelow = 1e-6;
// A table is slow after this many turns that halve neither its worst error nor its mean, each with this patience; and
// the path is, after more than this many slow stages in a row. The interior method would take six times the memory.
constexpr int kIdleTurns = 2, kNewtonPatience = 4, kMostFailures = 2;
// Rough passes take Sinkhorn iterations to this many times their own error. Newton's method corrects itself by exact
// evaluations, and goes on from there; if it loses this patience, passes become exact.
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
    if (model.isRelative(j)) rhs[j] += yield * (model.restOf(j) - model.sharpness * model.restShift());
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
  // What a step would leave over is not always worth a stage of its own.
  for (ratio = ratio * kStretch * sharpness >= 1 ? 1 / sharpness : ratio;; ratio = std::sqrt(ratio)) {
    evaluator.setSharpness(ratio * sharpness > kAllButSharp ? 1 : ratio * sharpness);
    for (size_t j = 0; j < model.rows(); j++) {
      next.u[j] = point.u[j] + (ratio - 1) * (point.u[j] + correction[j]);
      if (!model.isEquality(j) && next.u[j] * point.u[j] < 0) next.u[j] = 0;
      if (!model.isRelative(j)) continue;
      // The tangent knows nothing of a line that has underflowed, and may leave it asking for more than a double holds.
      const double logRoom =
          portable::log(kLargestGrowth * std::max(point.mass, model.lower[j])) - portable::log(model.lower[j]);
      next.u[j] = std::max(next.u[j], model.restOf(j) - logRoom / model.softness[j]);
    }
    evaluator.evaluate(next);
    const bool isLastTry = ratio < kLeastRatio;
    if (next.usable && (next.mass <= kLargestGrowth * point.mass || isLastTry)) break;
    if (isLastTry) return 0;
  }
  point = std::move(next);
  return ratio;
}

// Takes turns of Sinkhorn iterations, which meet lines of any size alike, and Newton's method, which removes the errors
// that those are slow on. Returns whether it reached an optimum, or a residual of `goal`; false once it is slow.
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
    // A start that is this smooth already has nowhere to go back to, and columns leave other methods to try.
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
