#include "kernels/small_gram.h"

#include <algorithm>

#include "kernels/lanes.h"

namespace elp {
namespace {

// A tile of the product stays in registers: up to this many vectors down each of this many columns.
constexpr size_t kMostVectors = 3, kColumns = 4;
// A vector or a tile may reach this far past the end of a column. What it finds there is not used.
constexpr size_t kOverrun = 7;

template <size_t kLanes, size_t kVectors, class T>
ELP_INLINE void addTile(const PanelOf<T>& panel, size_t top, size_t left, const double* weights, const double* scale,
                        double* gram) {
  using Doubles = Lanes<double, kLanes>;
  Doubles sums[kColumns][kVectors], entries[kVectors];
  ELP_UNROLL
  for (size_t c = 0; c < kColumns; c++) {
    ELP_UNROLL
    for (size_t v = 0; v < kVectors; v++) sums[c][v] = Doubles{};
  }
  const T* column = panel.data;
  for (size_t k = 0; k < panel.cols; k++, column += panel.rows) {
    ELP_UNROLL
    for (size_t v = 0; v < kVectors; v++) {
      Doubles unscaled, scales;
      loadDoubles(column + top + v * kLanes, unscaled), load(scale + top + v * kLanes, scales);
      entries[v] = unscaled * scales * weights[k];
    }
    ELP_UNROLL
    for (size_t c = 0; c < kColumns; c++) {
      ELP_UNROLL
      for (size_t v = 0; v < kVectors; v++) sums[c][v] += entries[v] * static_cast<double>(column[left + c]);
    }
  }
  double tile[kColumns][kVectors * kLanes];
  ELP_UNROLL
  for (size_t c = 0; c < kColumns; c++) {
    ELP_UNROLL
    for (size_t v = 0; v < kVectors; v++) store(Doubles(sums[c][v]), &tile[c][v * kLanes]);
  }
  for (size_t c = left; c < std::min(left + kColumns, panel.rows); c++) {
    for (size_t r = std::max(top, c); r < std::min(top + kVectors * kLanes, panel.rows); r++)
      gram[c * panel.rows + r] += tile[c - left][r - top] * scale[c];
  }
}

template <class T>
void addTiles(const PanelOf<T>& panel, const double* weights, const double* scale, double* gram) {
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = bytes / sizeof(double);
    for (size_t left = 0; left < panel.rows; left += kColumns) {
      for (size_t top = left; top < panel.rows; top += kMostVectors * kLanes) {
        const size_t rows = panel.rows - top;
        if (rows > 2 * kLanes) {
          addTile<kLanes, 3>(panel, top, left, weights, scale, gram);
        } else if (rows > kLanes) {
          addTile<kLanes, 2>(panel, top, left, weights, scale, gram);
        } else {
          addTile<kLanes, 1>(panel, top, left, weights, scale, gram);
        }
      }
    }
  });
}

}  // namespace

template <class T>
void addColumnProducts(const PanelOf<T>& panel, const double* weights, const double* rowScale, double* gram) {
  const size_t rows = panel.rows;
  if (rows == 0) return;
  double scale[kSmallOrder + kOverrun] = {};
  std::copy_n(rowScale, rows, scale);
  // The last columns are copied, so that nothing past the panel is read.
  const size_t last = std::min((kOverrun + rows - 1) / rows, panel.cols), first = panel.cols - last;
  T copy[kSmallOrder + 2 * kOverrun] = {};
  std::copy_n(panel.data + first * rows, last * rows, copy);
  addTiles<T>({panel.data, rows, first, rows}, weights, scale, gram);
  addTiles<T>({copy, rows, last, rows}, weights + first, scale, gram);
}

template void addColumnProducts(const PanelOf<double>&, const double*, const double*, double*);
template void addColumnProducts(const PanelOf<float>&, const double*, const double*, double*);

void addRowProducts(const Panel& panel, double sign, double* gram) {
  withWidest([=, order = panel.cols](auto bytes) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = bytes / sizeof(double), kSide = bytes == 64 ? 4 : 3;
    const size_t whole = panel.rows / kLanes * kLanes;
    for (size_t left = 0; left < order; left += kSide) {
      for (size_t top = left; top < order; top += kSide) {
        const double *across[kSide], *down[kSide];
        Lanes<double, kLanes> sums[kSide][kSide], first[kSide], second;
        ELP_UNROLL
        for (size_t c = 0; c < kSide; c++) {
          across[c] = panel.data + std::min(left + c, order - 1) * panel.stride;
          down[c] = panel.data + std::min(top + c, order - 1) * panel.stride;
          ELP_UNROLL
          for (size_t r = 0; r < kSide; r++) sums[c][r] = Lanes<double, kLanes>{};
        }
        for (size_t k = 0; k < whole; k += kLanes) {
          ELP_UNROLL
          for (size_t r = 0; r < kSide; r++) load(down[r] + k, first[r]);
          ELP_UNROLL
          for (size_t c = 0; c < kSide; c++) {
            load(across[c] + k, second);
            ELP_UNROLL
            for (size_t r = 0; r < kSide; r++) sums[c][r] += first[r] * second;
          }
        }
        ELP_UNROLL
        for (size_t c = 0; c < kSide; c++) {
          ELP_UNROLL
          for (size_t r = 0; r < kSide; r++) {
            if (top + r >= order || top + r < left + c) continue;
            double sum = 0;
            for (size_t lane = 0; lane < kLanes; lane++) sum += sums[c][r][lane];
            for (size_t k = whole; k < panel.rows; k++) sum += down[r][k] * across[c][k];
            gram[(left + c) * order + top + r] += sign * sum;
          }
        }
      }
    }
  });
}

}  // namespace elp
