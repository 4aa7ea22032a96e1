// Finds hard rows that are multiples of each other and ask for different things (Andersen and Andersen, 1995). An
// iterative method would need many steps to show that conflict.
#pragma once

#include "matrix/pass_runner.h"
#include "problem/model.h"

namespace elp {

// A certificate that rests on two such rows, or nothing. A conflict within `tolerance` is left to the solve.
Vector conflictOfParallelRows(const Model& model, PassRunner& passRunner, double tolerance);

}  // namespace elp
