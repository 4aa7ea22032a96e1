// Weights for Newton's method on problems that behave like linear programs.
//
// A variable that is clipped, or far too small to matter, adds nothing to the Hessian, yet is a wall that a long step
// runs into. Between several such walls the steps zigzag. Giving a variable at distance D from waking the weight
// level/D², as a logarithmic barrier would, keeps a step whose predicted fall is about `level` short of the walls.
#pragma once

#include "dual/evaluator.h"

namespace elp {

// The evaluator must hold u. Its x is overwritten with the weights.
ColumnWeights wallAwareCurvature(Evaluator& evaluator, const Vector& u, double level);

}  // namespace elp
