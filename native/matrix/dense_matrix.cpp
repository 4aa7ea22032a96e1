#include "matrix/dense_matrix.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/extremes.h"
#include "kernels/lanes.h"
#include "kernels/symmetric.h"
#include "matrix/quantised_matrix.h"

namespace elp {
namespace {

// In 'row' order a range of columns is one piece of each row, and shorter pieces defeat the CPU's prefetching.
constexpr size_t kRowPiece = 1024;

// out[k] += Σ_l term(entry, k, l), where k runs along the panel's columns if `perColumn`, and else along its rows.
template <class T, class Term>
void sumTerms(PanelOf<T> panel, bool perColumn, double* out, Term term) {
  perColumn ? sumDown(panel, out, term) : sumAcross(panel, out, term);
}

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
  // Long columns are streams that the CPU follows by itself, and a small matrix stays in cache. Fetching either is
  // slower.
  constexpr size_t kLongColumn = 8192 / sizeof(T), kSmallMatrix = (4 << 20) / sizeof(T);
  if (byRows_ || rows() > kLongColumn || entries() <= kSmallMatrix || block.begin + 2 * block.size > cols())
    return {usesBlas_};
  return {usesBlas_, data_ + (block.begin + block.size) * rows() + half * block.size * rows() / 2};
}

template <class T>
size_t DenseMatrix<T>::blockWidth() const {
  if (byRows_) return rows() > 1024 ? 2 * kRowPiece : kRowPiece;
  // This block and the one being fetched both stay in the second-level cache, and each of a Prefetcher's streams has
  // a page. BLAS wants more work for each call.
  const size_t blockEntries = (usesBlas_ ? 128 : 64) * 1024 / sizeof(T);
  return std::clamp<size_t>(blockEntries / std::max<size_t>(rows(), 1) / 8 * 8, 8, 256);
}

template <class T>
size_t DenseMatrix<T>::narrowestChunk() const {
  return byRows_ ? kRowPiece : 1;
}

template <class T>
void DenseMatrix<T>::addTransposed(Block block, const double* u, double* z) const {
  (byRows_ ? addPanelProduct<T> : addPanelTransposed<T>)(stored(block), u, z, nullptr, route(block, 0));
}

template <class T>
void DenseMatrix<T>::addTransposedMagnitude(Block block, const double* u, double* z) const {
  sumTerms(stored(block), !byRows_, z, [=](double a, size_t, size_t j) { return std::abs(a * u[j]); });
}

template <class T>
void DenseMatrix<T>::addProduct(Block block, const double* x, double* y, double* magnitude) const {
  (byRows_ ? addPanelTransposed<T> : addPanelProduct<T>)(stored(block), x, y, magnitude, route(block, 1));
}

template <class T>
void DenseMatrix<T>::addSquares(Block block, const double* w, const double* rowScale, double* y) const {
  sumTerms(stored(block), byRows_, y,
           [=](double a, size_t j, size_t i) { return (a * rowScale[j]) * (a * rowScale[j]) * w[i]; });
}

template <class T>
void DenseMatrix<T>::survey(Block block, double* above, double* below, double* total) const {
  surveyPanel(stored(block), byRows_, above, below, total);
}

template <class T>
std::shared_ptr<QuantisedMatrix> DenseMatrix<T>::blankQuantised(Ranks& ranks) const {
  return std::make_shared<QuantisedMatrix>(data_, rows(), cols(), byRows_, ranks);
}

// A few lines at a time, which stay in cache.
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
      return void(count += block.size);
    }
    for (size_t i = 0; i < block.size; i++) {
      used[count] = static_cast<uint32_t>(block.begin + i);
      usedWeights[count] = w[i];
      count += w[i] != 0;
    }
  });
  const bool packsRows = byRows_ || rows() < kSmallOrder;
  const auto pack = [&](Block block, double* packed) {
    vectorized([=, m = rows(), rowStep = byRows_ ? cols() : 1, columnStep = byRows_ ? 1 : rows(),
                columns = &used[block.begin], w = &usedWeights[block.begin]] {
      BlockScratch roots;
#pragma omp simd
      for (size_t k = 0; k < block.size; k++) roots.values[k] = std::sqrt(w[k]);
      // Short columns are turned into rows four at a time, so that each is read once.
      const size_t turned = packsRows && rowStep == 1 ? block.size / 4 * 4 : 0;
      for (size_t k = 0; k < turned; k += 4) {
        const auto columnAt = [&](size_t l) ELP_INLINE_LAMBDA { return data_ + columns[k + l] * columnStep; };
        const T *a = columnAt(0), *b = columnAt(1), *c = columnAt(2), *d = columnAt(3);
        Lanes<double, 4> own;
        load(roots.values + k, own);
        for (size_t j = 0; j < m; j++) {
          const Lanes<double, 4> entries = Lanes<double, 4>{a[j], b[j], c[j], d[j]} * (own * rowScale[j]);
          std::memcpy(packed + j * block.size + k, &entries, sizeof entries);
        }
      }
      for (size_t j = 0; packsRows && j < m; j++) {
        const T* row = data_ + j * rowStep;
        const double scale = rowScale[j];
#pragma omp simd
        for (size_t k = turned; k < block.size; k++)
          packed[j * block.size + k] = row[columns[k] * columnStep] * (roots.values[k] * scale);
      }
      for (size_t k = 0; !packsRows && k < block.size; k++) {
        const T* column = data_ + columns[k] * m;
        const double root = roots.values[k];
#pragma omp simd
        for (size_t j = 0; j < m; j++) packed[k * m + j] = column[j] * (root * rowScale[j]);
      }
    });
  };
  addOuterProducts(team, {rows(), count, packsRows, pack}, 1, gram);
}

template <class T>
double DenseMatrix<T>::passCost() const {
  constexpr size_t kCachedEntries = 2 << 20;
  return static_cast<double>(entries()) * (entries() > kCachedEntries ? 0.075 * sizeof(T) : 0.3) +
         2.0 * static_cast<double>(cols());
}

template <class T>
double DenseMatrix<T>::gramCost() const {
  return 1.5 * passCost() + static_cast<double>(entries()) * static_cast<double>(rows() + 16) * costPerFlop();
}

template class DenseMatrix<double>;
template class DenseMatrix<float>;

}  // namespace elp
