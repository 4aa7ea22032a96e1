// BLAS, kept at one thread: the package's own threads call it on separate blocks. All matrices are column-major.
#pragma once

#ifdef ELP_ACCELERATE
#include "kernels/accelerate.h"
#else
#include <cblas.h>
#endif

#include <cstddef>
#include <string>

namespace elp {

// Call once before any other BLAS call.
void configureBlas();
std::string describeBlas();

// A rectangle of a column-major matrix.
template <class T>
struct PanelOf {
  const T* data;
  size_t rows;
  size_t cols;
  size_t stride;
};
using Panel = PanelOf<double>;

// Every size and stride that BLAS gets is at most a dimension of A, which is below 2³¹. It forms offsets in 64 bits.
inline blasint blasSize(size_t size) { return static_cast<blasint>(size); }

// y += P x, or y += Pᵀ x.
inline void gemv(const Panel& panel, bool transposed, const double* x, double* y) {
  if (panel.rows == 0 || panel.cols == 0) return;
  cblas_dgemv(CblasColMajor, transposed ? CblasTrans : CblasNoTrans, blasSize(panel.rows), blasSize(panel.cols), 1,
              panel.data, blasSize(panel.stride), x, 1, 1, y, 1);
}

}  // namespace elp
