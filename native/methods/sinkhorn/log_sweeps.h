// Sinkhorn iterations in logarithms, with x made anew for each margin. They bring lines that are too far off for the
// quicker forms within their reach. Tiny amounts and outliers need them.
#pragma once

#include "dual/evaluator.h"

namespace elp {

// The evaluator holds `point` before and after.
void sweepInLogarithms(Evaluator& evaluator, NormalEquations& equations, Point& point, double goal);

// Moves the multipliers of the first margin so that each of its lines is met. That leaves x(u) finite, whatever the
// others are. Only where the operator has a kernel, whose logSums hold at any size.
void meetFirstMargin(Evaluator& evaluator, Vector& u);

}  // namespace elp
