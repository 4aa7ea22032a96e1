// A start for problems whose exponents at u = 0 are far from those of the solution, or overflow. It solves a sequence
// of ever sharper problems roughly, each from the last; in transport this is lowering ε.
#pragma once

#include "methods/newton.h"

namespace elp {

// How far the exponents at u = 0 lie from the typical one. The lowest `ignoredShare` of them do not count: a few tiny
// variables do no harm.
double exponentReach(const Model& model, double ignoredShare);

// Beyond this reach, continuation is faster than going straight to the problem itself.
constexpr double kDirectReach = 30;

// Brings `point` near the solution of the problem itself, and leaves it evaluated there; or ends early with a proof of
// infeasibility, or a stall.
Newton::Ending runContinuation(Evaluator& evaluator, Monitor& monitor, Newton& newton, double reach, bool usesScaling,
                               Point& point);

}  // namespace elp
