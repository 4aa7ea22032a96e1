// How far Newton's method trusts its quadratic model, learnt from the lengths of its steps.
#pragma once

#include <algorithm>
#include <cmath>

#include "methods/newton/newton_step.h"

namespace elp {

class Damping {
 public:
  // λ of Levenberg and Marquardt. As a multiple of the residual, it fades as fast as Newton's method converges.
  double diagonal(const Point& point) const { return std::max(fading(point), floor_); }

  // Above 0 once steps keep being cut short; see walls.h.
  double wallLevel() const { return wallLevel_; }

  // Whether this no longer looks like a smooth problem on its way to convergence.
  bool isStruggling() const { return wallLevel_ > 0 || caution_ < 1e-9; }

  void afterStep(const Point& from, const Point& to, const NewtonStep& step, double length) {
    if (to.residual < 0.03 * from.residual) {
      floor_ = std::min(4 * floor_, kFirstFloor);
    } else if (floor_ > fading(from) && (step.dampedShare > 0.05 || to.residual > 0.5 * from.residual)) {
      floor_ = std::max(floor_ / 10, 1e-30);
    }

    const double predictedFall = -dot(from.gradient, step.direction);
    constexpr double kLevelPerFall = 0.02;
    if (wallLevel_ > 0) {
      // The predicted fall varies inversely with the level, so their geometric mean settles at once.
      wallLevel_ = std::sqrt(wallLevel_) * std::sqrt(kLevelPerFall * predictedFall);
      caution_ *= length >= 0.1 ? 0.25 : std::min(0.1 / length, 30.0);
    } else {
      caution_ *= length >= 1 ? 0.25 / std::sqrt(length) : std::clamp(0.5 / length, 1.0, 30.0);
      if (length < 0.5 && ++shortSteps_ >= 3) wallLevel_ = kLevelPerFall * predictedFall * length;
    }
    caution_ = std::clamp(caution_, 1e-18, 1e12);
  }

  void afterFailure() { caution_ = std::max(caution_ * 30, 1e-12); }

  void trust(double diagonal) { caution_ = floor_ = diagonal; }

  void forgetWalls() {
    wallLevel_ = 0;
    shortSteps_ = 0;
  }

 private:
  double fading(const Point& point) const { return caution_ * std::clamp(point.residual, 1e-12, 1.0); }

  // When dependent rows disagree by e, far below the tolerance, a step sends u a distance e/λ along the dependence, and
  // the duality gap grows with it. So λ stays above a floor, which gives way only when it holds back progress.
  static constexpr double kFirstFloor = 1e-8;

  double floor_ = kFirstFloor;
  double caution_ = 1e-2;
  double wallLevel_ = 0;
  int shortSteps_ = 0;
};

}  // namespace elp
