#include "methods/line_search.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/elementary.h"
#include "kernels/simd.h"

namespace elp {
namespace {

constexpr int kMostTrials = 25;
// A step past the minimum must meet the strong Wolfe conditions (Nocedal and Wright, 2006, section 3.1), with these
// constants for the value and the slope. Both are loose, as each trial costs a pass.
constexpr double kSufficientFall = 0.01, kLargestOvershoot = 0.8;
// Once the minimum is bracketed, the slope need only flatten to this share.
constexpr double kBracketedSteepness = 0.7;
// A step that cuts the residual to this share is taken, whatever the slope.
constexpr double kEnoughResidual = 0.2;
// The slope counts as decaying if its logarithm falls by at least kLeastDecay per unit of step, and at most
// kDecaySpeedUp times as fast as before.
constexpr double kLeastDecay = 0.3, kDecaySpeedUp = 1.05;
// A difference of dual values is significant above kValueRoundings times their rounding, and a second difference above
// kBendRoundings times.
constexpr double kValueRoundings = 8, kBendRoundings = 100;
// The next trial lies between the first two shares of the bracket, so that the bracket shrinks; or at kTowardOverflow
// if the far end overflowed.
constexpr double kNearestToLow = 0.02, kNearestToHigh = 0.95, kTowardOverflow = 0.1;
// The dual is treated as a parabola if `fullness`, in interpolate(), lies between these values.
constexpr double kSteepFullness = 0.45, kLevelledFullness = 0.6;
// Beyond this rate, exp(rate) nears overflow and expm1(rate) equals it anyway.
constexpr double kLargestRate = 500;
// Where the mean square of the changes in ln x is below this, the dual is all but a parabola. An estimate then goes to
// its lowest point with no pass, up to this many times the step tried, which makes the steps of L-BFGS conjugate.
constexpr double kParabolicSquares = 0.1, kFurthestOnParabola = 4;

struct Trial {
  double step;
  double value;
  double slope;
};

// The share of the way from `low` to `high` at which the slope is zero, if it grows like e^{Kθ}. K is fitted to the two
// values.
double interpolate(const Trial& low, const Trial& high, double valueNoise) {
  if (!(high.slope < kInfinity)) return kTowardOverflow;
  const double width = high.step - low.step;
  const double rise = high.slope - low.slope;
  const double bend = high.value - low.value - low.slope * width;
  // This share is 1/2 for a parabola and tends to 1/K for a steep exponential.
  const double fullness = bend > kBendRoundings * valueNoise ? bend / (rise * width) : 0.5;
  const double rate = fullness > 0 && fullness < kSteepFullness ? 1 / fullness - 4 * fullness : 0;
  const double linear = -low.slope / rise;
  // Above 1/2 the slope rose early and then levelled, as at a bound: aim for where the two tangents cross.
  if (fullness > kLevelledFullness) return std::max(1 - fullness, kNearestToLow / 2);
  const double share = rate == 0             ? linear
                       : rate > kLargestRate ? 1 + portable::log(linear) / rate
                                             : portable::log1p(portable::expm1(rate) * linear) / rate;
  return share > kNearestToLow ? std::min(share, kNearestToHigh) : kNearestToLow;
}

// Makes `to` an estimate of the point this share of the way to it, as if the dual were a parabola.
void moveAlongParabola(const Model& model, const Point& from, double share, Point& to) {
  const auto [slope, bend] = vectorized([&, share, m = to.u.size()] {
    const double *firstU = from.u.data(), *firstActivity = from.activity.data(),
                 *firstMagnitude = from.magnitude.data();
    double *u = to.u.data(), *activity = to.activity.data(), *magnitude = to.magnitude.data();
    double slope = 0, bend = 0;
#pragma omp simd reduction(+ : slope, bend)
    for (size_t j = 0; j < m; j++) {
      const double move = share * (u[j] - firstU[j]), change = share * (activity[j] - firstActivity[j]);
      slope += move * firstActivity[j], bend += move * change;
      u[j] = firstU[j] + move, activity[j] = firstActivity[j] + change;
      magnitude[j] = firstMagnitude[j] + share * (magnitude[j] - firstMagnitude[j]);
    }
    return std::array{slope, bend};
  });
  to.mass = from.mass + share * (to.mass - from.mass);
  to.conjugate = from.conjugate + slope + bend / 2;
  to.gain = to.conjugate - dot(to.u, to.activity);
  const double rounding = to.rounding;
  measure(model, to);
  to.isEstimate = true, to.rounding = rounding;
}

}  // namespace

double searchLine(Evaluator& evaluator, const Point& from, const Vector& direction, const SearchRule& rule, Point& to) {
  const Model& model = evaluator.model();
  const double firstSlope = dot(from.gradient, direction);
  if (!(firstSlope < 0)) return 0;
  double slopeNoise = 0, valueNoise = from.rounding + kEpsilon * (std::abs(from.conjugate) + std::abs(from.dual));
  for (size_t j = 0; j < direction.size(); j++) {
    slopeNoise += 4 * kEpsilon * std::abs(direction[j]) * from.scale[j];
    valueNoise += kEpsilon * std::abs(model.multiplier(j, from.u[j]) * from.target[j]);
  }

  const auto tryStep = [&](double step) {
    to.u = from.u;
    addScaled(step, direction, to.u);
    evaluator.evaluate(to, rule.withMoments);
    // The targets stay those of `from`: a multiplier that has just reached zero still holds its row at the same end.
    double slope = 0;
    for (size_t j = 0; j < direction.size(); j++) {
      const double gradient = to.activity[j] + model.multiplier(j, to.u[j]) * model.softness[j] - from.target[j];
      slope += direction[j] * (model.isRelative(j) ? to.gradient[j] : gradient);
    }
    return Trial{step, to.dual, to.usable && std::isfinite(slope) ? slope : kInfinity};
  };

  Trial low{0, from.dual, firstSlope}, high{kInfinity, 0, 0};
  double step = 1;
  bool isDecaying = false;
  for (int count = 0; count < kMostTrials; count++) {
    const Trial trial = tryStep(step);
    const double rise = trial.slope - firstSlope, share = -firstSlope / rise;
    // The rise in slope, over the mass, is about the mean square of the changes in ln x.
    if (to.isEstimate && rise > 0 && share < kFurthestOnParabola &&
        rise * step * squared(std::max(1.0, share)) < kParabolicSquares * from.mass) {
      moveAlongParabola(model, from, share, to);
      return share * step;
    }
    const bool isBracketed = high.step < kInfinity;
    if (trial.slope <= slopeNoise) {
      // Dependent rows that disagree slightly keep the slope steep for ever; going on would undo the real progress.
      if (to.residual < kEnoughResidual * from.residual) return step;
      const double steepness = isBracketed ? std::max(rule.steepness, kBracketedSteepness) : rule.steepness;
      // A sum of decaying exponentials falls ever more slowly. A slope that is heading for a root falls faster.
      const double lowRate = portable::log(low.slope / firstSlope) / low.step;
      isDecaying = !isBracketed && low.step > 0 && lowRate < -kLeastDecay && step < rule.longestDecay &&
                   trial.slope < portable::exp(kDecaySpeedUp * lowRate * step) * firstSlope - slopeNoise;
      if (!isDecaying && (trial.slope >= steepness * firstSlope - slopeNoise || step >= rule.longestStep)) return step;
      low = trial;
    } else {
      const double enough = low.value + kSufficientFall * (step - low.step) * low.slope + kValueRoundings * valueNoise;
      if (!isDecaying && trial.slope <= -kLargestOvershoot * firstSlope && trial.value <= enough) return step;
      if (isDecaying) break;
      high = trial;
    }
    step = high.step < kInfinity
               ? low.step + (high.step - low.step) * interpolate(low, high, valueNoise)
               : std::min(step * (count == 0 ? 2 : 4), isDecaying ? rule.longestDecay : rule.longestStep);
  }
  if (low.step > 0) tryStep(low.step);
  return low.step;
}

}  // namespace elp
