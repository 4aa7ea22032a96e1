// Iterative proportional fitting (Sinkhorn's method), for a matrix whose rows are the margins of a table.
#pragma once

#include "methods/monitor.h"

namespace elp {

// Whether the model has such rows, all hard or relative, and no bounds.
bool suitsSinkhorn(const Model& model);

// Scales x to each margin in turn, for as long as that gains faster than Newton's method would, or until the residual
// is below `goal`. The evaluator must hold `point`, and does afterwards.
void runSinkhorn(Evaluator& evaluator, Monitor& monitor, Point& point, double goal);

}  // namespace elp
