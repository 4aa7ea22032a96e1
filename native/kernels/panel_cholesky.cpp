#include "kernels/panel_cholesky.h"

#include <algorithm>
#include <cmath>

#include "kernels/lanes.h"
#include "kernels/panel_update.h"

namespace elp {
namespace {

constexpr size_t kNarrow = 4;

// Eliminates `columns` in the rows before `end`: from the diagonal down if `first` is 0, and else from row `first`.
bool eliminate(double* panel, size_t stride, Block columns, size_t first, size_t end) {
  if (columns.size > kNarrow) {
    const size_t half = (columns.size / 2 + kNarrow - 1) / kNarrow * kNarrow, middle = columns.begin + half;
    if (!eliminate(panel, stride, {columns.begin, half}, first, end)) return false;
    const size_t top = std::max(first, middle);
    const double* left = panel + columns.begin * stride;
    subtractProduct({end - top, columns.size - half, half, left + top, left + middle, stride},
                    panel + middle * stride + top, stride);
    return eliminate(panel, stride, {middle, columns.size - half}, first, end);
  }
  return vectorized([=] {
    for (size_t c = columns.begin; c < columns.begin + columns.size; c++) {
      double* column = panel + c * stride;
      // Missing earlier columns take part with a factor of zero, so that one loop serves all cases.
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

using Doubles = Lanes<double, kNarrow>;

// columnsDown and columnsUp take kCount columns from the diagonal entry `a` down, and `y` starts at that row too.
template <size_t kCount>
ELP_INLINE void columnsDown(const double* a, size_t stride, size_t rows, double* y) {
  double known[kCount];
  ELP_UNROLL
  for (size_t c = 0; c < kCount; c++) {
    double value = y[c];
    for (size_t k = 0; k < c; k++) value -= a[k * stride + c] * known[k];
    y[c] = known[c] = value * a[c * stride + c];
  }
  size_t r = kCount;
  for (; r + kNarrow <= rows; r += kNarrow) {
    Doubles sums{}, entries;
    ELP_UNROLL
    for (size_t c = 0; c < kCount; c++) load(a + c * stride + r, entries), sums -= entries * known[c];
    addTo(y + r, sums);
  }
  for (size_t end = std::min(rows, r + kNarrow - 1); r < end; r++) {
    double sum = 0;
    for (size_t c = 0; c < kCount; c++) sum += a[c * stride + r] * known[c];
    y[r] -= sum;
  }
}

template <size_t kCount>
ELP_INLINE void columnsUp(const double* a, size_t stride, size_t rows, double* y) {
  Doubles sums[kCount], known, entries;
  ELP_UNROLL
  for (size_t c = 0; c < kCount; c++) sums[c] = Doubles{};
  // From the bottom, so that the values found last are needed last.
  size_t r = rows;
  while (r >= kCount + kNarrow) {
    load(y + (r -= kNarrow), known);
    ELP_UNROLL
    for (size_t c = 0; c < kCount; c++) load(a + c * stride + r, entries), sums[c] += entries * known;
  }
  double values[kCount];
  ELP_UNROLL
  for (size_t c = 0; c < kCount; c++) values[c] = y[c] - ((sums[c][0] + sums[c][2]) + (sums[c][1] + sums[c][3]));
  while (r-- > kCount) {
    for (size_t c = 0; c < kCount; c++) values[c] -= a[c * stride + r] * y[r];
  }
  ELP_UNROLL
  for (size_t k = 1; k <= kCount; k++) {
    const size_t c = kCount - k;
    y[c] = values[c] *= a[c * stride + c];
    for (size_t before = 0; before < c; before++) values[before] -= a[before * stride + c] * values[c];
  }
}

template <bool kIsDown>
void substitute(const Panel& panel, double* values) {
  vectorized([=, data = panel.data, rows = panel.rows, cols = panel.cols, stride = panel.stride] {
    const auto take = [=](size_t c, auto count) ELP_INLINE_LAMBDA {
      const double* a = data + c * (stride + 1);
      if (kIsDown) {
        columnsDown<count>(a, stride, rows - c, values + c);
      } else {
        columnsUp<count>(a, stride, rows - c, values + c);
      }
    };
    for (size_t group = 0, groups = (cols + kNarrow - 1) / kNarrow; group < groups; group++) {
      const size_t c = kNarrow * (kIsDown ? group : groups - 1 - group), count = cols - c;
      if (count == 1) {
        take(c, std::integral_constant<size_t, 1>{});
      } else if (count == 2) {
        take(c, std::integral_constant<size_t, 2>{});
      } else if (count == 3) {
        take(c, std::integral_constant<size_t, 3>{});
      } else {
        take(c, std::integral_constant<size_t, kNarrow>{});
      }
    }
  });
}

}  // namespace

bool factorPanel(double* panel, size_t stride, size_t width, size_t rows) {
  return eliminate(panel, stride, {0, width}, 0, rows);
}

void finishRows(double* panel, size_t stride, size_t width, Block rows) {
  eliminate(panel, stride, {0, width}, rows.begin, rows.begin + rows.size);
}

void substituteDown(const Panel& panel, double* values) { substitute<true>(panel, values); }

void substituteUp(const Panel& panel, double* values) { substitute<false>(panel, values); }

}  // namespace elp
