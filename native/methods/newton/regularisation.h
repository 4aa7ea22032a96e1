// How far Newton's method trusts its quadratic model, learnt from the lengths of its steps.
#pragma once

#include <algorithm>
#include <cmath>

#include "methods/newton/newton_step.h"

namespace elp {

class Regularisation {
 public:
  // λ of Levenberg and Marquardt. As a multiple of the residual, it fades as fast as Newton's method converges.
  double diagonal(const Point& point) const { return std::max(fading(point), floor_); }

  void afterStep(const Point& from, const Point& to, const NewtonStep& step, double length) {
    if (to.residual < kGoodGain * from.residual) {
      floor_ = std::min(floor_ / kFall, kFirstFloor);
    } else if (floor_ > fading(from) &&
               (step.regularisedShare > kFeltShare || to.residual > kPoorGain * from.residual)) {
      floor_ = std::max(floor_ / kFloorFall, kLeastFloor);
    }
    multiple_ *= length >= 1 ? kFall / std::sqrt(length) : std::clamp(0.5 / length, 1.0, kLargestRise);
    multiple_ = std::clamp(multiple_, kLeastMultiple, 1 / kTiny);
  }

  void afterFailure() { multiple_ = std::max(multiple_ * kLargestRise, kTiny); }

  // Starts from the λ with which other steps have brought the point near the solution.
  void trust(double diagonal) { multiple_ = floor_ = diagonal; }

 private:
  double fading(const Point& point) const { return multiple_ * std::clamp(point.residual, kTiny, 1.0); }

  // A whole step cuts the multiple to a quarter, as a trust region would grow. A short one raises it in proportion.
  static constexpr double kFirstMultiple = 1e-2, kFall = 0.25, kLargestRise = 30;
  // Limits that keep λ from vanishing in rounding, or from swamping the Hessian.
  static constexpr double kTiny = 1e-12, kLeastMultiple = 1e-18, kLeastFloor = 1e-30;
  // λ stays above a floor, for the reason in proximal_term.h. The floor falls when it is over kFeltShare of a step's
  // curvature or the step gains little, and rises again after a good step.
  static constexpr double kFirstFloor = 1e-8, kFloorFall = 10, kFeltShare = 0.05, kPoorGain = 0.5, kGoodGain = 0.03;

  double floor_ = kFirstFloor;
  double multiple_ = kFirstMultiple;
};

}  // namespace elp
