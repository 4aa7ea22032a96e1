// Plain sweeps, which scale x to each margin in turn. They take any number of margins, and ranges.
#pragma once

#include "methods/monitor.h"

namespace elp {

// Moves point.u, from the point that the evaluator holds, until the error is below `goal` or falls slowly.
void sweepMargins(Evaluator& evaluator, Monitor& monitor, Point& point, double goal);

}  // namespace elp
