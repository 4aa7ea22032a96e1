// Sweeps for a plan that is its own transpose, such as that of a cloud against itself, or a contact map.
//
// Both sides then share one vector of factors, and s ← √(s·a / Ws) finds it (Knight, Ruiz and Uçar, 2014; Feydy and
// others, 2019). Where W is a Gibbs matrix each sweep at least halves the error, however sharp W is, so the plan needs
// no ε-scaling. Alternating sweeps crawl on the same plan.
#pragma once

#include "methods/monitor.h"

namespace elp {

// Whether both sides have the same targets, multipliers and sums. The sweeps fail soon if that is a coincidence.
bool looksSymmetric(const Evaluator& evaluator, const Point& point);

// Runs until there is an optimum, or the error falls slowly. The evaluator holds `point` before and after.
void runSymmetricSweeps(Evaluator& evaluator, Monitor& monitor, Point& point);

}  // namespace elp
