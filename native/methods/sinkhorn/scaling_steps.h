// Sinkhorn iterations for an operator that gives its own step, as plans that share a margin do. They are mixed by
// Anderson's method, and take turns with Newton's.
#pragma once

#include "linear/normal_equations.h"
#include "methods/monitor.h"

namespace elp {

// Runs until there is an optimum, or both methods are slow. `range` is the exponents' range, or 0 for no smoothing.
void runScalingSteps(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, double range, Point& point);

}  // namespace elp
