// ε-scaling (Schmitzer, 2019), for a table whose exponents lie far apart: it solves ever sharper problems roughly, each
// from the last one's solution. Sharp transport needs it, as sweeps alone would number of the order of cost/ε.
#pragma once

#include "methods/newton/newton.h"

namespace elp {

// Smooths the model until exponents within `range` are easy to cross, and evaluates `point` at its origin. For ranges,
// see exponent_range.h.
void startSmooth(Evaluator& evaluator, double range, Point& point);

// Starts from `point`, evaluated at the model's present sharpness, and runs to an optimum of the unsmoothed problem,
// unless that proves slow. After a slow stage it goes back to a smoother one, but no smoother than `widestRange` needs.
void runEpsilonScaling(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations,
                       const std::function<double()>& widestRange, Point& point);

}  // namespace elp
