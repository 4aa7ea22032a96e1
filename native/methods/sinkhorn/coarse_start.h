// Starts for a transport between clouds, from the multipliers of one side alone.
#pragma once

#include "dual/evaluator.h"
#include "problem/cloud_problem.h"

namespace elp {

// The multipliers with which each line meets its target against the other side of the coarse plan. The evaluator's
// model is as smooth as the coarse problem.
Vector refinedStart(Evaluator& evaluator, const CloudProblem& coarse, const Vector& coarseU);

// Moves the sources' multipliers so that each meets its target. That leaves x(u) finite, whatever the sinks' are.
void meetSources(Evaluator& evaluator, Vector& u);

}  // namespace elp
