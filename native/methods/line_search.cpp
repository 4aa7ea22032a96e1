#include "methods/line_search.h"

#include <algorithm>
#include <cmath>

namespace elp {
namespace {

constexpr int kMostTrials = 25;

struct Trial {
  double step;
  double value;
  double slope;
};

// Where between the two the slope is zero, as a share of the way, if it grows like e^{Kθ}. The values give K.
double interpolate(const Trial& low, const Trial& high, double valueNoise) {
  if (!(high.slope < kInfinity)) return 0.1;
  const double width = high.step - low.step;
  const double rise = high.slope - low.slope;
  const double bend = high.value - low.value - low.slope * width;
  // This share is 1/2 for a parabola and tends to 1/K for a steep exponential.
  const double fullness = bend > 100 * valueNoise ? bend / (rise * width) : 0.5;
  const double rate = fullness > 0 && fullness < 0.45 ? 1 / fullness - 4 * fullness : 0;
  const double linear = -low.slope / rise;
  // Above 1/2 the slope rose early and then levelled, as at a bound: aim for where the two tangents cross.
  if (fullness > 0.6) return std::clamp(1 - fullness, 0.01, 0.4);
  const double share = rate == 0    ? linear
                       : rate > 500 ? 1 + std::log(linear) / rate
                                    : std::log1p(std::expm1(rate) * linear) / rate;
  return share > 0.02 ? std::min(share, 0.95) : 0.02;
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
    const bool isBracketed = high.step < kInfinity;
    if (trial.slope <= slopeNoise) {
      // Dependent rows that disagree slightly keep the slope steep for ever; going on would undo the real progress.
      if (to.residual < 0.2 * from.residual) return step;
      const double steepness = isBracketed ? std::max(rule.steepness, 0.7) : rule.steepness;
      // A sum of decaying exponentials falls ever more slowly. A slope that is heading for a root falls faster.
      const double lowRate = std::log(low.slope / firstSlope) / low.step;
      isDecaying = !isBracketed && low.step > 0 && lowRate < -0.3 && step < rule.longestDecay &&
                   trial.slope < std::exp(1.05 * lowRate * step) * firstSlope - slopeNoise;
      if (!isDecaying && (trial.slope >= steepness * firstSlope - slopeNoise || step >= rule.longestStep)) return step;
      low = trial;
    } else {
      const double enough = low.value + 0.01 * (step - low.step) * low.slope + 8 * valueNoise;
      if (!isDecaying && trial.slope <= -0.8 * firstSlope && trial.value <= enough) return step;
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
