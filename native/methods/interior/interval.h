// A quantity kept strictly inside an interval by primal-dual interior steps: a bounded variable, or a range's value.
//
// Each finite end has a multiplier, and the steps lead the product of multiplier and distance toward a `barrier` that
// falls to zero. An end that is absent has a multiplier of 0 at an infinite distance, and drops out of every formula.
#pragma once

#include <algorithm>

#include "kernels/simd.h"
#include "kernels/vector.h"

namespace elp {

// The factor by which to multiply a positive number for which Newton's step proposes the relative `change`. Near zero
// it bends smoothly away. Each number is limited on its own, so that no single one cuts the whole step short.
ELP_INLINE double limitedFactor(double change) {
  constexpr double kBend = 0.3, kLeast = 0.03;
  const double bent = kBend * kBend / (2 * kBend - 1 - change);
  return change > kBend - 1 ? 1 + change : bent > kLeast ? bent : kLeast;
}

struct Interval {
  double lower;
  double upper;
  double& value;
  double& lowerMultiplier;
  double& upperMultiplier;

  double below() const { return value - lower; }
  double above() const { return upper - value; }
  bool hasLower() const { return lowerMultiplier > 0; }
  bool hasUpper() const { return upperMultiplier > 0; }

  // Moves the value inside, by `margin` or a share of the width, whichever is less.
  void enter(double margin, double share) {
    margin = std::min(margin, share * (upper - lower));
    value = std::clamp(value, lower + margin, std::max(lower + margin, upper - margin));
  }

  // What the barrier adds to the quantity's gradient, and to its curvature.
  double push(double barrier) const {
    return (hasLower() ? barrier / below() : 0) - (hasUpper() ? barrier / above() : 0);
  }
  double stiffness() const { return lowerMultiplier / below() + upperMultiplier / above(); }

  double products() const {
    return (hasLower() ? lowerMultiplier * below() : 0) + (hasUpper() ? upperMultiplier * above() : 0);
  }
  double ends() const { return double(hasLower()) + double(hasUpper()); }

  ELP_INLINE void move(double step, double barrier) {
    const auto follow = [&](double multiplier, double distance, double growth) {
      const double next = multiplier * limitedFactor((barrier / multiplier - growth) / distance - 1);
      return multiplier > 0 ? next : 0;
    };
    lowerMultiplier = follow(lowerMultiplier, below(), step);
    upperMultiplier = follow(upperMultiplier, above(), -step);
    const double room = step < 0 ? below() : above(), distance = step < 0 ? -step : step;
    const double taken = distance < 0.5 * room ? distance : room * (1 - limitedFactor(-distance / room));
    const double next = value + (step < 0 ? -taken : taken);
    // Rounding must not put it on an end.
    value = ((next > lower) & (next < upper)) ? next : value;
    // A limited move can leave a product far above the barrier, and the next step would be wilder still.
    const double most = 50 * barrier;
    lowerMultiplier = lowerMultiplier * below() > most ? most / below() : lowerMultiplier;
    upperMultiplier = upperMultiplier * above() > most ? most / above() : upperMultiplier;
  }
};

}  // namespace elp
