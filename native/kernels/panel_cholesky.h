// The dense steps of a sparse Cholesky factorisation. Most of its panels are too small for a BLAS call to pay.
//
// A panel is column-major, with its square diagonal block on top. A factored one keeps the reciprocals of its pivots on
// the diagonal, so that an infinite pivot simply takes its row out of the system.
#pragma once

#include "kernels/blas.h"
#include "runtime/blocks.h"

namespace elp {

// C = keep·C − A Bᵀ, where `keep` is 0 or 1, C is rows × cols, and A and B have `depth` columns `stride` apart.
struct PanelUpdate {
  size_t rows, cols, depth;
  const double* A;
  const double* B;
  size_t stride;
};
void subtractProduct(const PanelUpdate& update, double keep, double* C, size_t strideOfC);

// Factors the first `rows` rows, at least the diagonal block. False if a pivot is not positive.
bool factorPanel(double* panel, size_t stride, size_t width, size_t rows);

// Finishes rows below a diagonal block that is factored already.
void finishRows(double* panel, size_t stride, size_t width, Block rows);

// y ← L⁻¹y and y ← L⁻ᵀy, where L is the factored diagonal block.
void solveWithBlock(const double* panel, size_t stride, size_t width, double* y);
void solveWithBlockTransposed(const double* panel, size_t stride, size_t width, double* y);

// y = P x, and y −= Pᵀx.
void multiplyPanel(const Panel& panel, const double* x, double* y);
void subtractTransposed(const Panel& panel, const double* x, double* y);

}  // namespace elp
