// Sweeps in logarithms, with x evaluated anew after each margin. They handle lines that are too far off for the faster
// sweeps, as tiny amounts and outliers are.
#pragma once

#include "dual/evaluator.h"

namespace elp {

// The evaluator holds `point` before and after.
void sweepInLogarithms(Evaluator& evaluator, NormalEquations& equations, Point& point, double goal);

// Moves the multipliers of the first margin so that each of its lines is met. That leaves x(u) finite, whatever the
// other multipliers are. The operator must have a `GibbsPlan`, whose logSums are right for sums of any size.
void meetFirstMargin(Evaluator& evaluator, Vector& u);

}  // namespace elp
