// Where huge multipliers cancel, x(u) depends on the order in which Aᵀu is added up. Point::drift is a bound on that
// for every order, and is most often several times too high. This measures it.
#pragma once

#include "dual/point.h"
#include "matrix/sweeper.h"
#include "problem/model.h"

namespace elp {

// Σ|x − x(u)| for the multipliers as the caller gets them, with x(u) taken as `verify` takes it: row after row, in
// plain double precision. Where the caller's entries may lie in another order, it has a margin for that.
double measureDrift(const Model& model, Sweeper& sweeper, const Vector& u, const double* x);

}  // namespace elp
