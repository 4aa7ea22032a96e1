// The update of one panel of a Cholesky factor by another: C −= A Bᵀ.
#pragma once

#include <cstddef>
#include <cstdint>

namespace elp {

// A is rows × depth and B is cols × depth, both parts of one panel.
struct PanelUpdate {
  size_t rows, cols, depth;
  const double *A, *B;
  size_t stride;

  // Entry (r, c) of the product lies above the factor's diagonal if r < firstRowOf(c), and may be left out.
  size_t firstRowOf(size_t c) const { return B + c > A ? static_cast<size_t>(B + c - A) : 0; }
};

// C += sign·A Bᵀ, never by BLAS.
void addUnpacked(const PanelUpdate& update, double sign, double* C, size_t strideOfC);

void subtractProduct(const PanelUpdate& update, double* C, size_t strideOfC);

// Entry (r, c) of the product belongs to columns[c][places[r]]. `scratch` has room for the whole product.
void subtractScattered(const PanelUpdate& update, double* const* columns, const uint32_t* places, double* scratch);

}  // namespace elp
