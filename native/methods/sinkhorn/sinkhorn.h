// Iterative proportional fitting (Deming and Stephan, 1940; Sinkhorn, 1967), for a matrix whose rows are the margins of
// a table.
#pragma once

#include "linear/normal_equations.h"
#include "methods/monitor.h"

namespace elp {

// Whether the model has such rows, all hard or relative, and no bounds.
bool suitsSinkhorn(const Evaluator& evaluator);

// Scales x to each margin in turn, for as long as that gains faster than Newton's method would, or until the residual
// is below `goal`. The evaluator holds `point` afterwards.
void runSinkhorn(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, Point& point, double goal);

}  // namespace elp
