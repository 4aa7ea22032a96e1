// Where the interior method starts: a size for each variable, which is also its weight in the barrier, and a μ.
#pragma once

#include "dual/evaluator.h"

namespace elp {

enum class StartKind {
  // Every variable has one size, as in linear programming. Variables may then trade places at no extra cost, but μ has
  // to fall as far as the smallest row lies below the largest.
  kUniform,
  // Each variable has the size of its smallest row, so that rows of any scale converge together. The steps are short
  // wherever a variable has to outgrow its size.
  kScaled,
};

struct Start {
  // 0 unless the sizes are uniform.
  double uniformSize;
  double mu;
};

// Leaves the sizes in the evaluator's x. μ covers the exponents within `range` of the typical one; see
// exponent_range.h.
Start chooseStart(Evaluator& evaluator, StartKind kind, double range);

struct Distances {
  double below, above;
};

// The distances to both bounds from the point nearest to `value` that lies `margin` inside them, or from their midpoint
// if they are too close for that.
Distances distancesInside(double value, double lower, double upper, double margin);

}  // namespace elp
