// A start for a plan on a geometry, from the plan between groups of its places. The costly stages of ε-scaling, in
// which every pair counts, then run on far fewer pairs.
#pragma once

#include "methods/monitor.h"

namespace elp {

// Smooths the evaluator's model as much as the coarse one, and sets `u`. False if there is no coarser model.
bool takeCoarseStart(Evaluator& evaluator, Monitor& monitor, Vector& u);

}  // namespace elp
