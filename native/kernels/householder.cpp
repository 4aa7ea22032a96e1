#include "kernels/householder.h"

#include <algorithm>
#include <cmath>

#include "kernels/blas.h"
#include "kernels/vector.h"

namespace elp {
namespace {

// This many reflections are applied at once, as products of matrices.
constexpr size_t kReflections = 24;

// Reflects the block's column j into the triangle's diagonal, and leaves the reflection's vector v in that column. The
// reflection is I − τ (1, v)(1, v)ᵀ, and this returns τ.
double reflect(double& diagonal, double* column, size_t height) {
  const double squares = dot(column, column, height);
  if (!(squares > 0)) return 0;
  const double reflected = -std::copysign(std::sqrt(diagonal * diagonal + squares), diagonal);
  const double factor = 1 / (diagonal - reflected), tau = (reflected - diagonal) / reflected;
  for (size_t k = 0; k < height; k++) column[k] *= factor;
  diagonal = reflected;
  return tau;
}

// out = keep·out + sign·op(a) op(b)
void multiplyInto(double* out, double keep, double sign, const Panel& a, bool turnsA, const Panel& b, bool turnsB) {
  const blasint rows = blasSize(turnsA ? a.cols : a.rows), depth = blasSize(turnsA ? a.rows : a.cols);
  cblas_dgemm(CblasColMajor, turnsA ? CblasTrans : CblasNoTrans, turnsB ? CblasTrans : CblasNoTrans, rows,
              blasSize(turnsB ? b.rows : b.cols), depth, sign, a.data, blasSize(a.stride), b.data, blasSize(b.stride),
              keep, out, rows);
}

}  // namespace

void absorbRows(size_t order, double* triangle, double* block, size_t height) {
  Vector overlaps, changes;
  for (size_t first = 0; height > 0 && first < order; first += kReflections) {
    const size_t width = std::min(kReflections, order - first), end = first + width, rest = order - end;
    // The product of the reflections is I − V T Vᵀ (Schreiber and Van Loan, 1989).
    double t[kReflections * kReflections] = {};
    for (size_t j = first, c = 0; j < end; j++, c++) {
      double *v = block + j * height, *own = triangle + j * order;
      const double tau = t[c * (width + 1)] = reflect(own[j], v, height);
      for (size_t later = j + 1; later < end; later++) {
        const double change = tau * (own[later] + dot(v, block + later * height, height));
        own[later] -= change;
        addScaled(-change, v, block + later * height, height);
      }
      for (size_t earlier = 0; rest > 0 && earlier < c; earlier++) {
        const double overlap = dot(block + (first + earlier) * height, v, height);
        addScaled(-tau * overlap, t + earlier * width, t + c * width, earlier + 1);
      }
    }
    if (rest == 0) return;
    const Panel vectors{block + first * height, height, width, height};
    overlaps.resize(rest * width);
    changes.resize(rest * width);
    for (size_t c = 0; c < width; c++) std::copy_n(triangle + (first + c) * order + end, rest, &overlaps[c * rest]);
    multiplyInto(overlaps.data(), 1, 1, {block + end * height, height, rest, height}, true, vectors, false);
    multiplyInto(changes.data(), 0, 1, {overlaps.data(), rest, width, rest}, false, {t, width, width, width}, false);
    for (size_t c = 0; c < width; c++) addScaled(-1, &changes[c * rest], triangle + (first + c) * order + end, rest);
    multiplyInto(block + end * height, 1, -1, vectors, false, {changes.data(), rest, width, rest}, true);
  }
}

}  // namespace elp
