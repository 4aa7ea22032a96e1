#include "matrix/quantised_matrix.h"

#include <algorithm>
#include <cmath>

#include "kernels/byte_products.h"
#include "kernels/simd.h"

namespace elp {
namespace {

constexpr size_t kWidestTile = 1024;

size_t roundUp(size_t size, size_t step) { return (size + step - 1) / step * step; }

// Lines a multiple of a kilobyte apart would crowd into a few sets of the cache.
size_t paddedRowsFor(size_t rows) {
  const size_t padded = roundUp(rows, BytePanel::kRowStep);
  return padded + (padded % 512 == 0 ? BytePanel::kRowStep : 0);
}

// A tile stays in the second-level cache between its two products, and it has enough columns to pay for the work on its
// rows.
size_t tileWidthFor(size_t rows) {
  size_t width = kWidestTile;
  while (width > 64 && width * rows > (1 << 16)) width /= 2;
  return width;
}

// Each row's range and standard deviation over a sample of every rank's columns.
struct Sample {
  double size;
  Vector low, high, deviation;
};

template <class T>
Sample sampleRows(const T* data, size_t rows, size_t cols, bool byRows, Ranks& ranks) {
  // The sample is runs of adjacent columns, so that in 'row' order a run takes one cache line of each row.
  const size_t run = std::min<size_t>(8, cols), runs = std::clamp<size_t>(cols / 512, 12, 64);
  // The largest negated entries and the largest entries; then the sums, and the sums of squares.
  Vector totals(4 * rows);
  std::fill_n(totals.data(), 2 * rows, -kInfinity);
  double *below = totals.data(), *above = below + rows, *sums = above + rows, *squares = sums + rows;
  for (size_t k = 0; k < runs; k++) {
    const size_t first = (cols - run) * k / (runs - 1);
    vectorized([=, along = byRows ? cols : 1, across = byRows ? 1 : rows] {
      for (size_t i = first; i < first + run; i++) {
#pragma omp simd
        for (size_t j = 0; j < rows; j++) {
          const double entry = data[j * along + i * across];
          below[j] = -entry > below[j] ? -entry : below[j];
          above[j] = entry > above[j] ? entry : above[j];
          sums[j] += entry, squares[j] += entry * entry;
        }
      }
    });
  }
  ranks.combine(totals.data(), 4 * rows, 2 * rows);
  Sample sample{ranks.total(static_cast<double>(run * runs)), Vector(rows), Vector(above, above + rows), Vector(rows)};
  for (size_t j = 0; j < rows; j++) {
    const double mean = sums[j] / sample.size;
    sample.low[j] = -below[j];
    sample.deviation[j] = std::sqrt(std::max(squares[j] / sample.size - mean * mean, 0.0));
  }
  return sample;
}

}  // namespace

template <class T>
QuantisedMatrix::QuantisedMatrix(const T* data, size_t rows, size_t cols, bool byRows, Ranks& ranks)
    : rows_(rows),
      cols_(cols),
      byRows_(byRows),
      paddedRows_(paddedRowsFor(rows)),
      tileWidth_(tileWidthFor(rows)),
      passCost_((0.05 * static_cast<double>(paddedRows_) + 3) * ranks.largest(static_cast<double>(cols))),
      centre_(paddedRows_),
      step_(rows),
      gain_(paddedRows_),
      words_(paddedRows_ * roundUp(cols, BytePanel::kColumnStep) / 4 + BytePanel::kWordsPerRun) {
  const Sample sample = sampleRows(data, rows, cols, byRows, ranks);
  for (size_t j = 0; j < rows; j++) {
    // The sample's range takes 220 of the 255 steps, leaving the rest for entries beyond it. A range of under four
    // standard deviations has no tails, and takes nearly all. An even count keeps both ends exact, such as 0 and 1.
    const double low = sample.low[j], high = sample.high[j];
    const double steps = high - low < 4 * sample.deviation[j] ? 2 * std::floor(127 / (1 + 16 / sample.size)) : 220;
    centre_[j] = static_cast<T>(low / 2 + high / 2);
    step_[j] = high / steps - low / steps;
    gain_[j] = step_[j] > std::numeric_limits<T>::min() ? 1 / step_[j] : 0;
  }
  // Ranks that hold floats and ranks that hold doubles round the centres differently, so all take the largest.
  ranks.combine(centre_.data(), rows, rows);
}

BytePanel QuantisedMatrix::panelOf(Block columns) const {
  return {&words_[columns.begin / 4 * paddedRows_], paddedRows_, roundUp(columns.size, BytePanel::kColumnStep)};
}

template <class T>
void QuantisedMatrix::store(const PanelOf<T>& lines, size_t row, size_t column, const RowSurvey& survey) {
  BytePanel panel = panelOf({column, byRows_ ? lines.rows : lines.cols});
  panel.words = panel.at(row, 0);
  const ByteScale scale{&centre_[row], &gain_[row]};
  if (byRows_) {
    packRows(lines, scale, panel, survey);
  } else {
    packColumns(lines, scale, panel, survey, column + lines.cols == cols_);
  }
}

bool QuantisedMatrix::spans(const double* above, const double* below) const {
  for (size_t j = 0; j < rows_; j++) {
    const double reach = 300 * step_[j];
    if (above[j] > 0 && !(above[j] <= centre_[j] + reach)) return false;
    if (below[j] > 0 && !(-below[j] >= centre_[j] - reach)) return false;
  }
  return true;
}

QuantisedMatrix::Multipliers QuantisedMatrix::prepare(const Vector& u) const {
  Vector paired(paddedRows_);
  for (size_t j = 0; j < rows_; j++) paired[pairedPlace(j)] = u[j] * step_[j];
  std::vector<int16_t> shorts(paddedRows_ + BytePanel::kRowStep);
  const Rounding rounding = roundToShorts(paired.data(), paddedRows_, shorts.data());
  return {std::move(shorts), rounding.unit, dot(u, centre_) - BytePanel::kZero * rounding.roundedTotal};
}

void QuantisedMatrix::setPrices(Block tile, const Multipliers& u, double* z) const {
  alignas(64) float sums[kWidestTile];
  std::fill_n(sums, tileWidth_, 0.0f);
  addByteTransposed(panelOf(tile), u.shorts.data(), sums);
  vectorized([=, sums = +sums, unit = u.unit, common = u.common] {
#pragma omp simd
    for (size_t i = 0; i < tile.size; i++) z[i] = common + unit * sums[i];
  });
}

// The two entries of `sums` after the rows hold Σx, before and after x is rounded to 16 bits.
void QuantisedMatrix::addRowSums(Block tile, const double* x, bool squares, double* sums) const {
  alignas(64) int16_t shorts[kWidestTile];
  const Rounding rounding = roundToShorts(x, tile.size, shorts);
  std::fill(shorts + tile.size, shorts + tileWidth_, 0);
  if (squares) {
    addByteSquares(panelOf(tile), shorts, rounding.unit, sums);
  } else {
    addByteProduct(panelOf(tile), shorts, rounding.unit, sums);
  }
  sums[paddedRows_] += rounding.total;
  sums[paddedRows_ + 1] += rounding.roundedTotal;
}

void QuantisedMatrix::addProduct(Block tile, const double* x, double* sums) const { addRowSums(tile, x, false, sums); }

void QuantisedMatrix::addSquares(Block tile, const double* x, double* sums) const { addRowSums(tile, x, true, sums); }

Vector QuantisedMatrix::productOf(const double* sums) const {
  const double total = sums[paddedRows_], zero = BytePanel::kZero * sums[paddedRows_ + 1];
  Vector y(rows_);
  for (size_t j = 0; j < rows_; j++) y[j] = centre_[j] * total + step_[j] * (sums[j] - zero);
  return y;
}

Vector QuantisedMatrix::squaresOf(const double* sums) const {
  Vector y(rows_);
  for (size_t j = 0; j < rows_; j++) y[j] = step_[j] * step_[j] * sums[j];
  return y;
}

template QuantisedMatrix::QuantisedMatrix(const double*, size_t, size_t, bool, Ranks&);
template QuantisedMatrix::QuantisedMatrix(const float*, size_t, size_t, bool, Ranks&);
template void QuantisedMatrix::store(const PanelOf<double>&, size_t, size_t, const RowSurvey&);
template void QuantisedMatrix::store(const PanelOf<float>&, size_t, size_t, const RowSurvey&);

}  // namespace elp
