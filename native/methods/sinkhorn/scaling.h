// What the forms of Sinkhorn iterations share: how far to scale one line of a table.
#pragma once

#include <utility>

#include "dual/evaluator.h"
#include "kernels/elementary.h"

namespace elp {

// Cells that have underflowed stay zero while x is scaled, so a line may move only so far before x is made anew.
constexpr double kLargestScaling = 1e8;

// How far a multiplier may move before x must be evaluated anew, because terms that were skipped may have grown.
inline double longestMove(const Evaluator& evaluator) {
  return evaluator.plan() ? evaluator.plan()->longestMove() : kInfinity;
}

inline bool anyBeyond(const Vector& moves, double limit) {
  return limit < kInfinity &&
         std::any_of(moves.begin(), moves.end(), [=](double move) { return std::abs(move) > limit; });
}

ELP_INLINE double errorOfLine(double target, double sum) {
  const double miss = std::abs(sum - target);
  return miss > 0 ? miss / larger(sum, target) : 0;
}

// The factor that meets a hard line.
ELP_INLINE double factorFor(double target, double sum) {
  return ((sum > 0) & (target > 0)) ? clamped(target / sum, 1 / kLargestScaling, kLargestScaling) : 1;
}

// Scaling a relative row by a factor divides its target by factor^softness.
inline double factorFor(double target, double sum, double softness) {
  if (softness == 0 || !(sum > 0 && target > 0)) return factorFor(target, sum);
  return std::clamp(portable::pow(target / sum, 1 / (1 + softness)), 1 / kLargestScaling, kLargestScaling);
}

// A row's target after its multiplier has moved, and what that adds to the dual beside the change in Σx.
inline std::pair<double, double> afterMove(double target, double softness, double move) {
  if (softness == 0 || target == 0) return {target, -target * move};
  return {target * portable::exp(-softness * move), target * portable::expm1(-softness * move) / softness};
}

// How far a line's multiplier must move from `u` to meet it, given the logarithm of its sum, which may underflow.
inline double moveToMeet(const Model& model, size_t row, double u, double logSum) {
  const double softness = model.softness[row], toLower = portable::log(std::max(model.lower[row], 0.0)) - logSum;
  const double move = softness > 0
                          ? (toLower - softness * model.excessOverRest(row, u)) / (1 + softness)
                          : std::clamp(-model.multiplier(row, u), toLower, portable::log(model.upper[row]) - logSum);
  return std::isfinite(move) ? move : 0;
}

// A sweep costs about one product with the Hessian. So sweeps are too slow once the recent rate predicts more of them
// than Newton's method would need products.
class SweepRate {
 public:
  explicit SweepRate(double goal) : goal_(goal), recent_(kJudged, kInfinity) {}

  // Call it after each sweep.
  bool isTooSlow(double error) {
    const double earlier = std::exchange(recent_[count_++ % kJudged], error);
    return error > goal_ && !(kMostToCome / kJudged * portable::log(error / earlier) < portable::log(goal_ / error));
  }

 private:
  static constexpr double kMostToCome = 60;
  static constexpr size_t kJudged = 5;

  const double goal_;
  Vector recent_;
  size_t count_ = 0;
};

// The two margins of a table with relative rows. Raising one side's multipliers and lowering the other's leaves x as it
// is and changes only the targets. Sweeps alone would crawl in that direction under a stiff penalty.
struct Sides {
  explicit Sides(const Model& model) : split(model.neutralMultipliers.empty() ? 0 : model.structure->margins[1]) {
    for (size_t j = 0; split > 0 && j < model.rows(); j++) {
      double& own = j < split ? firstSoftness : secondSoftness;
      own = std::max(own, model.softness[j]);
    }
  }

  // The shift after which the first side's mass, whose logarithm falls by `rate` per unit of shift, equals the sum of
  // the second side's targets.
  double shiftFor(double mass, double rate, const Vector& targets) const {
    if (split == 0) return 0;
    const double shift = portable::log(mass / sum(&targets[split], targets.size() - split)) / (rate + secondSoftness);
    return std::isfinite(shift) ? shift : 0;
  }

  size_t split;
  double firstSoftness = 0, secondSoftness = 0;
};

}  // namespace elp
