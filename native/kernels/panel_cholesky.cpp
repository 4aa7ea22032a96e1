#include "kernels/panel_cholesky.h"

#include <algorithm>
#include <cmath>

#include "kernels/panel_products.h"

namespace elp {
namespace {

constexpr size_t kNarrow = 4;
constexpr size_t kSolvedAtOnce = 8;
// With fewer multiplications, a call of BLAS takes longer than plain loops.
constexpr size_t kFewProducts = 256;

// Columns `columns` of the rows before `end`: from the diagonal down if `first` is 0, and else from row `first`.
bool eliminate(double* panel, size_t stride, Block columns, size_t first, size_t end) {
  if (columns.size > kNarrow) {
    const size_t half = (columns.size / 2 + kNarrow - 1) / kNarrow * kNarrow, middle = columns.begin + half;
    if (!eliminate(panel, stride, {columns.begin, half}, first, end)) return false;
    const size_t top = std::max(first, middle);
    const double* left = panel + columns.begin * stride;
    subtractProduct({end - top, columns.size - half, half, left + top, left + middle, stride}, 1,
                    panel + middle * stride + top, stride);
    return eliminate(panel, stride, {middle, columns.size - half}, first, end);
  }
  return vectorized([=] {
    for (size_t c = columns.begin; c < columns.begin + columns.size; c++) {
      double* column = panel + c * stride;
      // Columns that are not there take part with a factor of zero, which keeps this to one loop.
      const double* earlier[kNarrow - 1];
      double factors[kNarrow - 1], squares = 0;
      for (size_t k = 0; k + 1 < kNarrow; k++) {
        const bool isThere = columns.begin + k < c;
        earlier[k] = isThere ? panel + (columns.begin + k) * stride : column;
        factors[k] = isThere ? earlier[k][c] : 0;
        squares += factors[k] * factors[k];
      }
      if (first == 0) {
        if (!(column[c] > squares)) return false;
        column[c] = 1 / std::sqrt(column[c] - squares);
      }
      const double reciprocal = column[c];
#pragma omp simd
      for (size_t r = std::max(first, c + 1); r < end; r++) {
        const double known = earlier[0][r] * factors[0] + earlier[1][r] * factors[1] + earlier[2][r] * factors[2];
        column[r] = (column[r] - known) * reciprocal;
      }
    }
    return true;
  });
}

}  // namespace

void subtractProduct(const PanelUpdate& update, double keep, double* C, size_t strideOfC) {
  if (update.rows * update.cols * update.depth <= kFewProducts) {
    for (size_t c = 0; c < update.cols; c++) {
      double* column = C + c * strideOfC;
      if (keep == 0) std::fill_n(column, update.rows, 0.0);
      for (size_t k = 0; k < update.depth; k++) {
        const double *from = update.A + k * update.stride, factor = update.B[k * update.stride + c];
#pragma omp simd
        for (size_t r = 0; r < update.rows; r++) column[r] -= from[r] * factor;
      }
    }
    return;
  }
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, blasSize(update.rows), blasSize(update.cols),
              blasSize(update.depth), -1, update.A, blasSize(update.stride), update.B, blasSize(update.stride), keep, C,
              blasSize(strideOfC));
}

bool factorPanel(double* panel, size_t stride, size_t width, size_t rows) {
  return eliminate(panel, stride, {0, width}, 0, rows);
}

void finishRows(double* panel, size_t stride, size_t width, Block rows) {
  eliminate(panel, stride, {0, width}, rows.begin, rows.begin + rows.size);
}

void solveWithBlock(const double* panel, size_t stride, size_t width, double* y) {
  for (size_t first = 0; first < width; first += kSolvedAtOnce) {
    const size_t end = std::min(first + kSolvedAtOnce, width);
    for (size_t c = first; c < end; c++) {
      y[c] *= panel[c * stride + c];
      for (size_t r = c + 1; r < end; r++) y[r] -= panel[c * stride + r] * y[c];
    }
    if (end == width) return;
    sumAcross(Panel{panel + first * stride + end, width - end, end - first, stride}, y + end,
              [known = y + first](double a, size_t, size_t c) { return -a * known[c]; });
  }
}

void solveWithBlockTransposed(const double* panel, size_t stride, size_t width, double* y) {
  for (size_t end = width, first; end > 0; end = first) {
    first = end - std::min(end, kSolvedAtOnce);
    subtractTransposed({panel + first * stride + end, width - end, end - first, stride}, y + end, y + first);
    for (size_t c = end; c-- > first;) {
      y[c] *= panel[c * stride + c];
      for (size_t r = first; r < c; r++) y[r] -= panel[r * stride + c] * y[c];
    }
  }
}

void multiplyPanel(const Panel& panel, const double* x, double* y) {
  std::fill_n(y, panel.rows, 0.0);
  if (panel.rows * panel.cols > kFewProducts) return addPanelProduct(panel, x, y, nullptr);
  sumAcross(panel, y, [=](double a, size_t, size_t c) { return a * x[c]; });
}

void subtractTransposed(const Panel& panel, const double* x, double* y) {
  if (panel.rows * panel.cols <= kFewProducts)
    return sumDown(panel, y, [=](double a, size_t, size_t r) { return -a * x[r]; });
  for (size_t c = 0; c < panel.cols; c++) y[c] = -y[c];
  addPanelTransposed(panel, x, y, nullptr);
  for (size_t c = 0; c < panel.cols; c++) y[c] = -y[c];
}

}  // namespace elp
