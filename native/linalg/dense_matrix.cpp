#include "linalg/dense_matrix.h"

#include <algorithm>
#include <cmath>

#include "linalg/simd.h"
#include "linalg/symmetric.h"

namespace elp {
namespace {

// out[r] += Σ_c term(entry, r, c). Four columns at a time, to load and store `out` less often.
template <class Term>
void sumAcross(Panel panel, double* out, Term term) {
  vectorized([=] {
    size_t c = 0;
    for (; c + 4 <= panel.cols; c += 4) {
      const double* a = panel.data + c * panel.stride;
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
template <class Term>
void sumDown(Panel panel, double* out, Term term) {
  vectorized([=] {
    for (size_t c = 0; c < panel.cols; c++) {
      const double* a = panel.data + c * panel.stride;
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (size_t r = 0; r < panel.rows; r++) sum += term(a[r], c, r);
      out[c] += sum;
    }
  });
}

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

size_t DenseMatrix::blockWidth() const {
  // In 'row' order a block is one short piece of each row, and short pieces defeat the CPU's prefetching.
  if (byRows_) return kWidestBlock;
  constexpr size_t kBlockEntries = 128 * 1024 / sizeof(double);
  return std::clamp<size_t>(kBlockEntries / std::max<size_t>(rows(), 1) / 8 * 8, 8, 1024);
}

void DenseMatrix::addTransposed(Block block, const double* u, double* z) const { gemv(stored(block), !byRows_, u, z); }

void DenseMatrix::addTransposedMagnitude(Block block, const double* u, double* z) const {
  sumTerms(stored(block), !byRows_, z, [=](double a, size_t, size_t j) { return std::abs(a * u[j]); });
}

void DenseMatrix::addProduct(Block block, const double* x, double* y, double* magnitude) const {
  gemv(stored(block), byRows_, x, y);
  if (!magnitude) return;
  sumTerms(stored(block), byRows_, magnitude, [=](double a, size_t, size_t i) { return std::abs(a) * x[i]; });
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
  const auto pack = [&](Block block, double* packed) {
    BlockScratch roots;
    const double* w = weights(block, roots);
    for (size_t i = 0; i < block.size; i++) roots[i] = std::sqrt(w[i]);
    const Panel panel = stored(block);
    const double* perRow = byRows_ ? roots : rowScale;
    const double* perColumn = byRows_ ? rowScale : roots;
    vectorized([=] {
      for (size_t c = 0; c < panel.cols; c++) {
#pragma omp simd
        for (size_t r = 0; r < panel.rows; r++) {
          packed[c * panel.rows + r] = panel.data[c * panel.stride + r] * (perRow[r] * perColumn[c]);
        }
      }
    });
  };
  addOuterProducts(team, {rows(), cols(), byRows_, pack}, 1, gram);
}

double DenseMatrix::passCost() const {
  constexpr size_t kCachedEntries = 2 << 20;
  return static_cast<double>(entries()) * (entries() > kCachedEntries ? 0.6 : 0.3) + 2.0 * static_cast<double>(cols());
}

double DenseMatrix::gramCost() const {
  return 1.5 * passCost() + static_cast<double>(entries()) * static_cast<double>(rows() + 16) * kCostPerFlop;
}

}  // namespace elp
