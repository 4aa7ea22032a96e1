// Estimates the dual function from the QuantisedMatrix Ã, at a fraction of the cost of an evaluation.
//
// Once an exact point u₀ is known, only the change from it goes through the quantised matrix:
//     x = x₀ exp(Ãᵀ(u − u₀)),   Ax ≈ Ax₀ + Ã(x − x₀).
// That is still the gradient of a convex function, and its error shrinks with u − u₀.
#pragma once

#include "dual/point.h"
#include "matrix/pass_runner.h"
#include "problem/model.h"

namespace elp {

// Fills in the point at point.u. `exact` is null, or the point u₀ whose x₀ is in `x`. The variables have no bounds.
void estimate(const Model& model, PassRunner& passRunner, const Point* exact, const double* x, Point& point,
              bool withMoments);

}  // namespace elp
