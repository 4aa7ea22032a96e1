#include "matrix/dense_matrix.h"

#include <algorithm>
#include <cmath>

#include "kernels/panel_products.h"
#include "kernels/symmetric.h"

namespace elp {
namespace {

// In 'row' order a range of columns is one piece of each row, and shorter pieces defeat the CPU's prefetching.
constexpr size_t kRowPiece = 1024;

// out[k] += Σ_l term(entry, k, l), where k runs along the panel's columns if `perColumn`, and else along its rows.
template <class Term>
void sumTerms(Panel panel, bool perColumn, double* out, Term term) {
  perColumn ? sumDown(panel, out, term) : sumAcross(panel, out, term);
}

inline double larger(double a, double b) { return a > b ? a : b; }

}  // namespace

DenseMatrix::DenseMatrix(size_t rows, size_t cols, const double* data, bool byRows, Buffer<double> owned)
    : Matrix(rows, cols), data_(data), byRows_(byRows), owned_(std::move(owned)) {}

Panel DenseMatrix::stored(Block block) const {
  if (byRows_) return {data_ + block.begin, block.size, rows(), cols()};
  return {data_ + block.begin * rows(), rows(), block.size, rows()};
}

const double* DenseMatrix::ahead(Block block, size_t half) const {
  // Long columns are streams that the CPU follows by itself, and fetching on top of that is slower.
  constexpr size_t kLongColumn = 1024;
  if (byRows_ || rows() > kLongColumn || block.begin + 2 * block.size > cols()) return nullptr;
  return data_ + (block.begin + block.size) * rows() + half * block.size * rows() / 2;
}

size_t DenseMatrix::blockWidth() const {
  if (byRows_) return rows() > 1024 ? 2 * kRowPiece : kRowPiece;
  // This block and the one being fetched both stay in the first-level cache.
  constexpr size_t kBlockEntries = 10 * 1024 / sizeof(double);
  return std::clamp<size_t>(kBlockEntries / std::max<size_t>(rows(), 1) / 8 * 8, 8, 256);
}

size_t DenseMatrix::narrowestChunk() const { return byRows_ ? kRowPiece : 1; }

void DenseMatrix::addTransposed(Block block, const double* u, double* z) const {
  (byRows_ ? addPanelProduct : addPanelTransposed)(stored(block), u, z, nullptr, ahead(block, 0));
}

void DenseMatrix::addTransposedMagnitude(Block block, const double* u, double* z) const {
  sumTerms(stored(block), !byRows_, z, [=](double a, size_t, size_t j) { return std::abs(a * u[j]); });
}

void DenseMatrix::addProduct(Block block, const double* x, double* y, double* magnitude) const {
  (byRows_ ? addPanelTransposed : addPanelProduct)(stored(block), x, y, magnitude, ahead(block, 1));
}

void DenseMatrix::addSquares(Block block, const double* w, const double* rowScale, double* y) const {
  sumTerms(stored(block), byRows_, y,
           [=](double a, size_t j, size_t i) { return (a * rowScale[j]) * (a * rowScale[j]) * w[i]; });
}

void DenseMatrix::survey(Block block, double* above, double* below, double* total) const {
  const Panel panel = stored(block);
  const bool byRows = byRows_;
  vectorized([=] {
    for (size_t c = 0; c < panel.cols; c++) {
      const double* a = panel.data + c * panel.stride;
      if (byRows) {
        double high = above[c], low = below[c], sum = 0;
#pragma omp simd reduction(max : high, low) reduction(+ : sum)
        for (size_t i = 0; i < panel.rows; i++) {
          high = larger(high, a[i]);
          low = larger(low, -a[i]);
          sum += std::abs(a[i]);
        }
        above[c] = high;
        below[c] = low;
        total[c] += sum;
      } else {
#pragma omp simd
        for (size_t j = 0; j < panel.rows; j++) {
          above[j] = larger(above[j], a[j]);
          below[j] = larger(below[j], -a[j]);
          total[j] += std::abs(a[j]);
        }
      }
    }
  });
}

void DenseMatrix::visit(Block block, const EntryVisitor& visitor) const {
  const Panel panel = stored(block);
  for (size_t c = 0; c < panel.cols; c++) {
    for (size_t r = 0; r < panel.rows; r++) {
      const double a = panel.data[c * panel.stride + r];
      if (a != 0) visitor(byRows_ ? c : r, byRows_ ? r : c, a);
    }
  }
}

void DenseMatrix::addGram(Team& team, const ColumnWeights& weights, const double* rowScale, double* gram) const {
  // Columns without weight are skipped, so a sample costs only its share.
  const Buffer<uint32_t> used(cols());
  const Buffer<double> usedWeights(cols());
  size_t count = 0;
  forBlocks({0, cols()}, kWidestBlock, [&](Block block) {
    team.checkpoint();
    BlockScratch scratch;
    const double* w = weights(block, scratch);
    for (size_t i = 0; i < block.size; i++) {
      used[count] = static_cast<uint32_t>(block.begin + i);
      usedWeights[count] = w[i];
      count += w[i] != 0;
    }
  });
  // A loop down a column this short would be mostly overhead.
  const bool packsRows = byRows_ || rows() < 24;
  const auto pack = [&](Block block, double* packed) {
    vectorized([=, m = rows(), rowStep = byRows_ ? cols() : 1, columnStep = byRows_ ? 1 : rows(),
                columns = &used[block.begin], w = &usedWeights[block.begin]] {
      BlockScratch roots;
#pragma omp simd
      for (size_t k = 0; k < block.size; k++) roots.values[k] = std::sqrt(w[k]);
      for (size_t j = 0; packsRows && j < m; j++) {
        const double *row = data_ + j * rowStep, scale = rowScale[j];
#pragma omp simd
        for (size_t k = 0; k < block.size; k++)
          packed[j * block.size + k] = row[columns[k] * columnStep] * (roots.values[k] * scale);
      }
      for (size_t k = 0; !packsRows && k < block.size; k++) {
        const double *column = data_ + columns[k] * m, root = roots.values[k];
#pragma omp simd
        for (size_t j = 0; j < m; j++) packed[k * m + j] = column[j] * (root * rowScale[j]);
      }
    });
  };
  addOuterProducts(team, {rows(), count, packsRows, pack}, 1, gram);
}

double DenseMatrix::passCost() const {
  constexpr size_t kCachedEntries = 2 << 20;
  return static_cast<double>(entries()) * (entries() > kCachedEntries ? 0.6 : 0.3) + 2.0 * static_cast<double>(cols());
}

double DenseMatrix::gramCost() const {
  return 1.5 * passCost() + static_cast<double>(entries()) * static_cast<double>(rows() + 16) * kCostPerFlop;
}

}  // namespace elp
