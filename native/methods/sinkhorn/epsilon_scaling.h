// ε-scaling (Schmitzer, 2019), for a table whose exponents lie far apart: it solves ever sharper problems roughly, each
// from the last. Sharp transport needs it, as Sinkhorn iterations alone would take of the order of cost/ε steps.
#pragma once

#include "methods/newton/newton.h"

namespace elp {

// Takes turns of Sinkhorn iterations, which meet lines of any size alike, and Newton's method, which removes the errors
// that those are slow on. Returns whether it reached an optimum, or a residual of `goal`; false once it is slow.
bool settleTable(Evaluator& evaluator, Monitor& monitor, Newton& newton, Point& point, double goal);

// From an evaluated `point` of the model as smooth as it now is, on to the problem itself. False if a stage is slow.
bool followSharpness(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, Point& point);

// The same from no start: brings `point` near the solution of the problem itself, and leaves it evaluated there. False
// if a stage is slow. For `range`, see exponent_range.h.
bool runEpsilonScaling(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, double range, Point& point);

}  // namespace elp
