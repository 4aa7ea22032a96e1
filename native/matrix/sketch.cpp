#include "matrix/sketch.h"

#include <algorithm>
#include <cmath>

#include "kernels/extremes.h"
#include "kernels/simd.h"

namespace elp {
namespace {

constexpr size_t kWidestTile = 1024;

size_t roundUp(size_t size, size_t step) { return (size + step - 1) / step * step; }

// A tile stays in the second-level cache between its two products, and it has enough columns to pay for the work on its
// rows.
size_t tileWidthFor(size_t rows) {
  size_t width = kWidestTile;
  while (width > 64 && width * rows > (1 << 16)) width /= 2;
  return width;
}

}  // namespace

template <class T>
Sketch::Sketch(const T* data, size_t rows, size_t cols, bool byRows, Ranks& ranks)
    : rows_(rows),
      byRows_(byRows),
      paddedRows_(roundUp(rows, BytePanel::kRowStep)),
      tileWidth_(tileWidthFor(rows)),
      passCost_((0.07 * static_cast<double>(paddedRows_) + 3) * ranks.largest(static_cast<double>(cols))),
      centre_(rows),
      step_(rows),
      gain_(rows),
      words_(paddedRows_ * roundUp(cols, BytePanel::kColumnStep) / 4) {
  // Runs of columns, so that in 'row' order each takes one cache line.
  const size_t run = std::min<size_t>(8, cols), runs = std::clamp<size_t>(cols / 512, 12, 64);
  Vector low(rows, kInfinity), high(rows, -kInfinity);
  for (size_t k = 0; k < runs; k++) {
    const size_t first = (cols - run) * k / (runs - 1);
    vectorized([=, low = low.data(), high = high.data(), along = byRows ? cols : 1, across = byRows ? 1 : rows] {
      for (size_t i = first; i < first + run; i++) {
        for (size_t j = 0; j < rows; j++) {
          const double entry = data[j * along + i * across];
          low[j] = entry < low[j] ? entry : low[j];
          high[j] = entry > high[j] ? entry : high[j];
        }
      }
    });
  }
  scale(-1, low);
  for (Vector* ends : {&low, &high}) ranks.combine(ends->data(), rows, rows);
  scale(-1, low);
  // The sample's range takes this many steps of the 252, and the rest are for entries beyond it.
  constexpr double kSteps = 220;
  for (size_t j = 0; j < rows; j++) {
    centre_[j] = static_cast<T>(low[j] / 2 + high[j] / 2);
    step_[j] = high[j] / kSteps - low[j] / kSteps;
    gain_[j] = step_[j] > std::numeric_limits<T>::min() ? 1 / step_[j] : 0;
  }
  // Parts in single and in double precision have rounded them differently.
  ranks.combine(centre_.data(), rows, rows);
}

BytePanel Sketch::panelOf(Block columns) const {
  return {&words_[columns.begin / 4 * paddedRows_], paddedRows_, roundUp(columns.size, BytePanel::kColumnStep)};
}

template <class T>
void Sketch::store(const PanelOf<T>& lines, size_t row, size_t column) {
  const auto [rows, cols] = byRows_ ? std::pair(lines.cols, lines.rows) : std::pair(lines.rows, lines.cols);
  BytePanel panel = panelOf({column, cols});
  panel.words += row;
  (byRows_ ? packRows<T> : packColumns<T>)(lines.data, rows, cols, lines.stride, {&centre_[row], &gain_[row]}, panel);
}

bool Sketch::spans(const double* above, const double* below) const {
  for (size_t j = 0; j < rows_; j++) {
    const double reach = 300 * step_[j];
    if (above[j] > 0 && !(above[j] <= centre_[j] + reach)) return false;
    if (below[j] > 0 && !(-below[j] >= centre_[j] - reach)) return false;
  }
  return true;
}

Sketch::Multipliers Sketch::prepare(const Vector& u) const {
  Multipliers prepared{std::vector<float>(paddedRows_), dot(centre_, u)};
  for (size_t j = 0; j < rows_; j++) {
    prepared.scaled[j] = static_cast<float>(std::clamp(u[j] * step_[j], -1e20, 1e20) / BytePanel::kUnit);
  }
  return prepared;
}

void Sketch::setPrices(Block tile, const Multipliers& u, double* z) const {
  alignas(64) float sums[kWidestTile];
  std::fill_n(sums, tileWidth_, 0.0f);
  addByteTransposed(panelOf(tile), u.scaled.data(), sums);
  vectorized([=, sums = +sums, common = u.common] {
#pragma omp simd
    for (size_t i = 0; i < tile.size; i++) z[i] = common + sums[i];
  });
}

void Sketch::addRowSums(Block tile, const double* x, bool squares, double* y) const {
  // Single precision has a narrow range, so the tile's x is brought to a largest entry of 1.
  alignas(64) float weights[kWidestTile];
  const Range range = rangeOf(x, tile.size);
  const double largest = std::max({range.highest, -range.lowest, 1e-300});
  vectorized([=, weights = +weights, factor = 1 / largest] {
#pragma omp simd
    for (size_t i = 0; i < tile.size; i++) weights[i] = static_cast<float>(x[i] * factor);
  });
  std::fill(weights + tile.size, weights + tileWidth_, 0.0f);
  std::vector<float> sums(paddedRows_);
  addByteProduct(panelOf(tile), weights, sums.data(), squares);
  const double total = squares ? 0 : sum(x, tile.size);
  vectorized([=, rows = rows_, sums = sums.data(), centre = centre_.data(), step = step_.data()] {
#pragma omp simd
    for (size_t j = 0; j < rows; j++) {
      const double unit = step[j] / BytePanel::kUnit;
      y[j] += centre[j] * total + (squares ? unit : 1) * unit * sums[j] * largest;
    }
  });
}

void Sketch::addProduct(Block tile, const double* x, double* y) const { addRowSums(tile, x, false, y); }

void Sketch::addSquares(Block tile, const double* x, double* y) const { addRowSums(tile, x, true, y); }

template Sketch::Sketch(const double*, size_t, size_t, bool, Ranks&);
template Sketch::Sketch(const float*, size_t, size_t, bool, Ranks&);
template void Sketch::store(const PanelOf<double>&, size_t, size_t);
template void Sketch::store(const PanelOf<float>&, size_t, size_t);

}  // namespace elp
