// Where huge multipliers cancel, x(u) depends on the order in which Aᵀu is added up. Point::drift bounds that effect
// for every order, and is usually several times too high. measureDrift finds the actual effect.
#pragma once

#include "dual/point.h"
#include "matrix/pass_runner.h"
#include "problem/model.h"

namespace elp {

// Returns Σ|x − x(u)| for the multipliers as the caller gets them, with x(u) computed as `verify` does: row after row,
// in plain double precision. The result includes a safety factor if the caller's entries may lie in another order.
double measureDrift(const Model& model, PassRunner& passRunner, const Vector& u, const double* x);

}  // namespace elp
