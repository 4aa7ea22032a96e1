// A start for problems whose exponents at u = 0 are far from those of the solution, or overflow. It solves a sequence
// of ever sharper problems roughly, each from the last; in transport this is lowering ε.
#pragma once

#include "methods/newton/newton.h"

namespace elp {

// Brings `point` near the solution of the problem itself, and leaves it evaluated there; or ends early with a proof of
// infeasibility, or a stall. For `reach`, see reach.h.
Newton::Ending runContinuation(Evaluator& evaluator, Monitor& monitor, Newton& newton, double reach, bool usesScaling,
                               Point& point);

}  // namespace elp
