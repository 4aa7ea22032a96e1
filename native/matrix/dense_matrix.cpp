#include "matrix/dense_matrix.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/extremes.h"
#include "kernels/small_gram.h"
#include "kernels/symmetric.h"
#include "matrix/pass_runner.h"
#include "matrix/quantised_matrix.h"

namespace elp {
namespace {

// In 'row' order a range of columns is one piece of each row, and shorter pieces defeat the CPU's prefetching.
constexpr size_t kRowPiece = 1024;

// The share of a server's last-level cache that a solve can count on.
constexpr size_t kCachedBytes = 16 << 20;

}  // namespace

template <class T>
DenseMatrix<T>::DenseMatrix(size_t rows, size_t cols, const T* data, bool byRows, bool usesBlas, Buffer<T> owned)
    : Matrix(rows, cols), data_(data), byRows_(byRows), usesBlas_(usesBlas), owned_(std::move(owned)) {}

template <class T>
PanelOf<T> DenseMatrix<T>::stored(Block block) const {
  if (byRows_) return {data_ + block.begin, block.size, rows(), cols()};
  return {data_ + block.begin * rows(), rows(), block.size, rows()};
}

template <class T>
PanelRoute DenseMatrix<T>::route(Block block, size_t half) const {
  // The CPU prefetches long columns by itself, and a small matrix stays in cache. Prefetching either only slows it.
  constexpr size_t kLongColumn = 8192 / sizeof(T);
  if (byRows_ || rows() > kLongColumn || entries() * sizeof(T) <= kCachedBytes || block.begin + 2 * block.size > cols())
    return {usesBlas_};
  return {usesBlas_, data_ + (block.begin + block.size) * rows() + half * block.size * rows() / 2};
}

template <class T>
size_t DenseMatrix<T>::blockWidth() const {
  if (byRows_) return rows() > 1024 ? 2 * kRowPiece : kRowPiece;
  // This block and the one being fetched both stay in a server's second-level cache. Smaller ones are slower, as
  // nothing is fetched between two blocks.
  constexpr size_t kBlockEntries = (128 << 10) / sizeof(T);
  return std::clamp<size_t>(kBlockEntries / std::max<size_t>(rows(), 1) / 8 * 8, 8, 256);
}

template <class T>
size_t DenseMatrix<T>::narrowestChunk() const {
  return byRows_ ? kRowPiece : 1;
}

template <class T>
void DenseMatrix<T>::addTransposed(Block block, const double* u, double* z) const {
  if (byRows_) return addPanelProduct<T>(stored(block), u, z, nullptr, route(block, 0));
  addPanelTransposed<T>(stored(block), u, z, nullptr, route(block, 0));
}

template <class T>
void DenseMatrix<T>::addTransposedMagnitude(Block block, const double* u, double* z) const {
  if (byRows_) return addPanelProduct<T>(stored(block), u, nullptr, z, route(block, 0));
  addPanelTransposed<T>(stored(block), u, nullptr, z, route(block, 0));
}

template <class T>
void DenseMatrix<T>::addProduct(Block block, const double* x, double* y, double* magnitude) const {
  if (byRows_) return addPanelTransposed<T>(stored(block), x, y, magnitude, route(block, 1));
  addPanelProduct<T>(stored(block), x, y, magnitude, route(block, 1));
}

template <class T>
void DenseMatrix<T>::addResponse(Block block, const RoundTrip& trip) const {
  if (byRows_) {
    Matrix::addResponse(block, trip);
  } else {
    addPanelRoundTrip(stored(block), trip, route(block, 0));
  }
}

template <class T>
void DenseMatrix<T>::addSquares(Block block, const double* w, const double* rowScale, double* y) const {
  const auto term = [=](double a, size_t j, size_t i) { return (a * rowScale[j]) * (a * rowScale[j]) * w[i]; };
  if (byRows_) {
    sumDown(stored(block), y, term);
  } else {
    sumAcross(stored(block), y, term);
  }
}

template <class T>
void DenseMatrix<T>::survey(Block block, double* above, double* below, double* total) const {
  surveyPanel(stored(block), byRows_, above, below, total);
}

template <class T>
std::shared_ptr<QuantisedMatrix> DenseMatrix<T>::blankQuantised(Ranks& ranks) const {
  return std::make_shared<QuantisedMatrix>(data_, rows(), cols(), byRows_, ranks);
}

// Surveys and quantises a few rows or columns at a time, so that they stay in cache.
template <class T>
void DenseMatrix<T>::surveyInto(QuantisedMatrix& quantised, Block block, double* above, double* below,
                                double* total) const {
  const PanelOf<T> panel = stored(block);
  const size_t groups = std::max<size_t>(4096 / (BytePanel::kColumnStep * rows()), 1);
  forBlocks({0, panel.cols}, byRows_ ? BytePanel::kRowStep : groups * BytePanel::kColumnStep, [&](Block part) {
    const PanelOf<T> lines{panel.data + part.begin * panel.stride, panel.rows, part.size, panel.stride};
    const size_t row = byRows_ ? part.begin : 0;
    quantised.store(lines, row, byRows_ ? block.begin : block.begin + part.begin,
                    {above + row, below + row, total + row});
  });
}

template <class T>
void DenseMatrix<T>::visit(Block block, const EntryVisitor& visitor) const {
  const PanelOf<T> panel = stored(block);
  for (size_t c = 0; c < panel.cols; c++) {
    for (size_t r = 0; r < panel.rows; r++) {
      const double a = panel.data[c * panel.stride + r];
      if (a != 0) visitor(byRows_ ? c : r, byRows_ ? r : c, a);
    }
  }
}

template <class T>
void DenseMatrix<T>::addGram(Team& team, const ColumnWeights& weights, const double* rowScale, double* gram) const {
  if (!byRows_ && rows() < kSmallOrder) {
    PassRunner passRunner(*this, team);
    const double* sums = passRunner.runTiles(blockWidth(), gramCost(), rows() * rows(), [&](Block block, double* own) {
      BlockScratch scratch;
      addColumnProducts(stored(block), weights(block, scratch), rowScale, own);
    });
    return addScaled(1, sums, gram, rows() * rows());
  }
  // Columns without weight are skipped, so a sample costs only its share.
  const Buffer<uint32_t> used(cols());
  const Buffer<double> usedWeights(cols());
  size_t count = 0;
  forBlocks({0, cols()}, kWidestBlock, [&](Block block) {
    team.checkpoint();
    BlockScratch scratch;
    const double* w = weights(block, scratch);
    if (std::count(w, w + block.size, 0.0) == 0) {
      std::iota(&used[count], &used[count] + block.size, static_cast<uint32_t>(block.begin));
      std::copy_n(w, block.size, &usedWeights[count]);
      count += block.size;
      return;
    }
    for (size_t i = 0; i < block.size; i++) {
      used[count] = static_cast<uint32_t>(block.begin + i);
      usedWeights[count] = w[i];
      count += w[i] != 0;
    }
  });
  const auto pack = [&](Block block, double* packed, size_t stride) {
    vectorized(
        [=, m = rows(), n = cols(), packsRows = byRows_, columns = &used[block.begin], w = &usedWeights[block.begin]] {
          BlockScratch roots;
#pragma omp simd
          for (size_t k = 0; k < block.size; k++) roots.values[k] = std::sqrt(w[k]);
          for (size_t j = 0; packsRows && j < m; j++) {
            const T* row = data_ + j * n;
            const double scale = rowScale[j];
#pragma omp simd
            for (size_t k = 0; k < block.size; k++)
              packed[j * stride + k] = row[columns[k]] * (roots.values[k] * scale);
          }
          for (size_t k = 0; !packsRows && k < block.size; k++) {
            const T* column = data_ + columns[k] * m;
            const double root = roots.values[k];
#pragma omp simd
            for (size_t j = 0; j < m; j++) packed[k * stride + j] = column[j] * (root * rowScale[j]);
          }
        });
  };
  addOuterProducts(team, {rows(), count, byRows_, pack}, 1, gram);
}

template <class T>
double DenseMatrix<T>::passCost() const {
  return static_cast<double>(entries()) * (entries() * sizeof(T) > kCachedBytes ? 0.075 * sizeof(T) : 0.3) +
         2.0 * static_cast<double>(cols());
}

template <class T>
double DenseMatrix<T>::gramCost() const {
  return 1.5 * passCost() + static_cast<double>(entries()) * static_cast<double>(rows() + 16) * costPerFlop();
}

template class DenseMatrix<double>;
template class DenseMatrix<float>;

}  // namespace elp
