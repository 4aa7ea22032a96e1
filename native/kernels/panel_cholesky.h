// The dense steps of a sparse Cholesky factorisation. Most of its panels are too small for a BLAS call to pay.
//
// A panel is column-major, with its square diagonal block on top. A factored one keeps the reciprocals of its pivots on
// the diagonal, so that an infinite pivot simply takes its row out of the system.
#pragma once

#include "kernels/blas.h"
#include "runtime/blocks.h"

namespace elp {

// Factors the first `rows` rows, at least the diagonal block. False if a pivot is not positive.
bool factorPanel(double* panel, size_t stride, size_t width, size_t rows);

// Finishes rows below a diagonal block that is factored already.
void finishRows(double* panel, size_t stride, size_t width, Block rows);

// For the factored diagonal block L and the rows P below it: y ← L⁻¹y and then z −= Py; and y ← L⁻ᵀ(y − Pᵀz). `values`
// holds y and then z.
void substituteDown(const Panel& panel, double* values);
void substituteUp(const Panel& panel, double* values);

}  // namespace elp
