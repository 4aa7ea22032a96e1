// An x of about the size that the targets ask for, found without multipliers.
#pragma once

#include "dual/evaluator.h"

namespace elp {

// x ← the shape of x(0), flattened until its exponents lie within a few units of the typical one. `reach` is how far
// they lie from it now.
void flattenedStart(Evaluator& evaluator, double reach);

// Scales each variable by the harmonic mean of the factors that its rows ask for. That follows the smallest of them, so
// one sweep brings a row of any scale, even 1e-300, near its target. The bounds on x are kept.
void scaleToTargets(Evaluator& evaluator);

}  // namespace elp
