// ε-scaling (Schmitzer, 2019), for a table whose exponents lie far apart: it solves ever sharper problems roughly, each
// from the last. Sharp transport needs it, as Sinkhorn iterations alone would take of the order of cost/ε steps.
#pragma once

#include "methods/newton/newton.h"

namespace elp {

// Smooths the model until exponents within `range` are easy to cross, and evaluates `point` at its origin. For ranges,
// see exponent_range.h.
void startSmooth(Evaluator& evaluator, double range, Point& point);

// From an evaluated `point` of the model as smooth as it now is, on to an optimum of the problem itself, unless that
// proves slow. If a stage is slow, it goes back to a smoother one, but no further than `widestRange` needs.
void runEpsilonScaling(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations,
                       const std::function<double()>& widestRange, Point& point);

}  // namespace elp
