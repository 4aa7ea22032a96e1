// An x of about the size that the targets ask for, found without multipliers. Each function works on the evaluator's x.
#pragma once

#include "dual/evaluator.h"

namespace elp {

// x ← the shape of x(0), flattened until its exponents lie within a few units of the typical one. `range` is how far
// they lie from it before flattening.
void flattenX(Evaluator& evaluator, double range);

// Scales each variable by the harmonic mean of the factors that its rows ask for. That mean follows the smallest
// factor, so a round or two bring a row of any scale, even 1e-300, near its target. The bounds on x are kept.
void scaleToTargets(Evaluator& evaluator);

}  // namespace elp
