// Finds a step along a descent direction of the dual. Near the solution the fall in the dual drowns in rounding, so
// steps are judged by the slope, and the value only vetoes a clear rise.
#pragma once

#include "dual/evaluator.h"

namespace elp {

// A row below this share of the largest is "invisible": it is lost in the rounding of the sums that judge a step.
constexpr double kInvisibleRow = 1e-10;

struct SearchRule {
  // A step is too short while the slope is steeper than this share of the first slope.
  double steepness;
  // At least 1. No multiplier of an inequality row may change sign within it.
  double longestStep;
  bool withMoments = false;
  // The longest step allowed while the slope only decays, as it does when variables that must vanish shrink by a factor
  // e per unit of step. As with longestStep, no multiplier of an inequality row may change sign within it.
  double longestDecay = 0;
};

// Tries the step 1 first. Returns the step taken, or 0 if no step helps. `to` is the point reached and, unless it is an
// estimate, the last point evaluated.
double searchLine(Evaluator& evaluator, const Point& from, const Vector& direction, const SearchRule& rule, Point& to);

}  // namespace elp
