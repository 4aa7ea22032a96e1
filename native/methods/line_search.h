// Finds a step along a descent direction of the dual. Near the solution the fall in the dual drowns in rounding, so
// steps are judged by the slope, and the value only vetoes a clear rise.
#pragma once

#include "dual/evaluator.h"

namespace elp {

// A row this small beside another is lost in the sums by which steps are judged.
constexpr double kInvisibleRow = 1e-10;

struct SearchRule {
  // A step is too short while the slope is steeper than this share of the first slope.
  double steepness;
  // At least 1. No multiplier of an inequality row may change sign within it.
  double longestStep;
  bool withMoments = false;
  // The step may be this long if the slope only decays, as it does while variables that must vanish shrink by a factor
  // e for each unit of it. The same holds for the multipliers' signs.
  double longestDecay = 0;
};

// Tries the step 1 first. Returns the step taken, with `to` evaluated there last of all unless it is an estimate, or 0
// if no step helps.
double searchLine(Evaluator& evaluator, const Point& from, const Vector& direction, const SearchRule& rule, Point& to);

}  // namespace elp
