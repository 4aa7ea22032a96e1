// Accelerated sweeps, for a plan with no ranges. They leave x as it is and keep only the factors, so a sweep is one
// pass that writes nothing. The sources are met exactly at each sweep, and the sinks' factors are mixed by Anderson's
// method.
#pragma once

#include "methods/monitor.h"

namespace elp {

// Moves point.u, from the point that the evaluator holds, until the error is below `goal` or falls slowly.
void sweepTwoWay(Evaluator& evaluator, Monitor& monitor, Point& point, double goal);

}  // namespace elp
