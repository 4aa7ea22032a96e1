// The r-algorithm on the dual function: the paper's `delp`. For equality rows only.
#pragma once

#include "methods/monitor.h"
#include "methods/ralg/ralg.h"

namespace elp {

// `point` is the evaluated start, and ends as the last point evaluated.
void runDualRalg(Evaluator& evaluator, Monitor& monitor, const RalgSettings& settings, Point& point);

}  // namespace elp
