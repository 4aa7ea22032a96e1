// Products of a panel with a vector.
//
// A pass reads a block from memory for one product and from cache for the next, so with BLAS `gemv` the memory stands
// idle during the second. The kernels here fetch what follows meanwhile. They need AVX2; other CPUs use `gemv`.
#pragma once

#include "kernels/blas.h"
#include "kernels/simd.h"

namespace elp {

struct PanelRoute {
  // Leaves all the work to `gemv`.
  bool usesBlas = false;
  // Unless it is null, memory to fetch during the product: half as much as the panel takes, for each product.
  const void* ahead = nullptr;
  // Whether addPanelRoundTrip prefetches in one sequential stream rather than several. It changes no result.
  bool isInOrder = prefersOneStream();
};

// The entries are doubles or floats; the sums are doubles. Either `y` or `magnitude` may be null.

// y += P x, and magnitude += |P| x.
template <class T>
void addPanelProduct(const PanelOf<T>& panel, const double* x, double* y, double* magnitude,
                     const PanelRoute& route = {});

// y += Pᵀ x, and magnitude += |P|ᵀ x.
template <class T>
void addPanelTransposed(const PanelOf<T>& panel, const double* x, double* y, double* magnitude,
                        const PanelRoute& route = {});

// out[r] += Σ_c term(entry, r, c). Four columns at a time, to load and store `out` less often.
template <class T, class Term>
void sumAcross(PanelOf<T> panel, double* out, Term term) {
  vectorized([=] {
    size_t c = 0;
    for (; c + 4 <= panel.cols; c += 4) {
      const T* a = panel.data + c * panel.stride;
      const size_t s = panel.stride;
#pragma omp simd
      for (size_t r = 0; r < panel.rows; r++) {
        out[r] +=
            term(a[r], r, c) + term(a[r + s], r, c + 1) + term(a[r + 2 * s], r, c + 2) + term(a[r + 3 * s], r, c + 3);
      }
    }
    for (; c < panel.cols; c++) {
#pragma omp simd
      for (size_t r = 0; r < panel.rows; r++) out[r] += term(panel.data[c * panel.stride + r], r, c);
    }
  });
}

// out[c] += Σ_r term(entry, c, r)
template <class T, class Term>
void sumDown(PanelOf<T> panel, double* out, Term term) {
  vectorized([=] {
    for (size_t c = 0; c < panel.cols; c++) {
      const T* a = panel.data + c * panel.stride;
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (size_t r = 0; r < panel.rows; r++) sum += term(a[r], c, r);
      out[c] += sum;
    }
  });
}

}  // namespace elp
