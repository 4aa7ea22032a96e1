// The operations of Matrix for any format that can list the non-zeros of each column.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <type_traits>

#include "kernels/prefetcher.h"
#include "kernels/simd.h"
#include "kernels/symmetric.h"
#include "matrix/matrix.h"
#include "matrix/pass_runner.h"

namespace elp {

// Stands in for the values of a column that holds only ones.
struct Ones {
  double operator[](size_t) const { return 1; }
  Ones operator+(size_t) const { return {}; }
};

constexpr size_t kMostKnown = 8;

// Calls body(count), with a constant in place of a small count. A loop over so few entries would cost more than their
// arithmetic.
template <size_t kMost = kMostKnown, class Body>
ELP_INLINE void withKnownCount(size_t count, Body body) {
  if constexpr (kMost < 2) {
    body(count);
  } else {
    if (count == kMost) {
      body(std::integral_constant<size_t, kMost>{});
    } else {
      withKnownCount<kMost - 1>(count, body);
    }
  }
}

// Σ values[k]·v[rows[k]]. In a long column, one running sum would make each addition wait for the last.
template <class Row, class Values>
inline double gatherProducts(size_t count, const Row* rows, Values values, const double* v) {
  double sum = 0;
  size_t k = 0;
  if (count >= 8) {
    double sums[4] = {};
    for (; k + 4 <= count; k += 4) {
      for (size_t l = 0; l < 4; l++) sums[l] += values[k + l] * v[rows[k + l]];
    }
    sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }
  for (; k < count; k++) sum += values[k] * v[rows[k]];
  return sum;
}

// y[rows[k]] += factor·values[k]. The rows differ, so several entries can be read before any is written.
template <size_t kCount, class Row, class Values>
ELP_INLINE void scatterProducts(std::integral_constant<size_t, kCount>, const Row* rows, Values values, double factor,
                                double* y) {
  double sums[kCount];
  for (size_t k = 0; k < kCount; k++) sums[k] = y[rows[k]] + values[k] * factor;
  for (size_t k = 0; k < kCount; k++) y[rows[k]] = sums[k];
}

template <class Row, class Values>
inline void scatterProducts(size_t count, const Row* rows, Values values, double factor, double* y) {
  size_t k = 0;
  for (; k + 4 <= count; k += 4) scatterProducts(std::integral_constant<size_t, 4>{}, rows + k, values + k, factor, y);
  for (; k < count; k++) y[rows[k]] += values[k] * factor;
}

// gram += weight · a aᵀ in the lower triangle, for a column a.
template <size_t kCount, class Values>
ELP_INLINE void addTriangle(std::integral_constant<size_t, kCount> count, const uint32_t* rows, Values values,
                            double weight, size_t order, double* gram) {
  scatterProducts(count, rows, values, weight * values[0], gram + rows[0] * order);
  if constexpr (kCount > 1)
    addTriangle(std::integral_constant<size_t, kCount - 1>{}, rows + 1, values + 1, weight, order, gram);
}

template <class Values>
inline void addTriangle(size_t count, const uint32_t* rows, Values values, double weight, size_t order, double* gram) {
  for (size_t k = 0; k < count; k++)
    scatterProducts(count - k, rows + k, values + k, weight * values[k], gram + rows[k] * order);
}

// `Format` provides forColumns(block, f), which calls f(i, count, rows, values) for each column of the block, with i
// counted from the block's first column and `rows` ascending.
template <class Format>
class ColumnMatrix : public Matrix {
 public:
  using Matrix::Matrix;

  size_t blockWidth() const override {
    constexpr size_t kBlockEntries = 8192;
    return std::clamp<size_t>(kBlockEntries * cols() / std::max<size_t>(entries(), 1), 8, 1024);
  }

  void addTransposed(Block block, const double* u, double* z) const override {
    forColumnsUsing(u, u, block, [=](size_t i, auto count, const uint32_t* rows, auto values) {
      z[i] += gatherProducts(count, rows, values, u);
    });
  }

  void addTransposedMagnitude(Block block, const double* u, double* z) const override {
    forEntries(block, [=](size_t j, size_t i, double a) { z[i] += std::abs(a) * u[j]; });
  }

  void addProduct(Block block, const double* x, double* y, double* magnitude) const override {
    forColumnsUsing(y, magnitude ? magnitude : y, block, [=](size_t i, auto count, const uint32_t* rows, auto values) {
      const double weight = x[i];
      if (!magnitude) return scatterProducts(count, rows, values, weight, y);
      for (size_t k = 0; k < count; k++) {
        const double term = values[k] * weight;
        y[rows[k]] += term;
        magnitude[rows[k]] += std::abs(term);
      }
    });
  }

  void addRoundTrip(Block block, const double* v, const double* w, double* t, double* y) const override {
    forColumnsUsing(v, y, block, [=](size_t i, auto count, const uint32_t* rows, auto values) {
      t[i] = w[i] * gatherProducts(count, rows, values, v);
      scatterProducts(count, rows, values, t[i], y);
    });
  }

  void addSquares(Block block, const double* w, const double* rowScale, double* y) const override {
    forColumnsUsing(rowScale, y, block, [=](size_t i, size_t count, const uint32_t* rows, auto values) {
      for (size_t k = 0; k < count; k++) {
        const double scaled = values[k] * rowScale[rows[k]];
        y[rows[k]] += scaled * scaled * w[i];
      }
    });
  }

  void survey(Block block, double* above, double* below, double* total) const override {
    const auto extremesOf = [=](double a) { return a > 0 ? above : below; };
    forColumnsUsing(extremesOf, total, block, [=](size_t, size_t count, const uint32_t* rows, auto values) {
      for (size_t k = 0; k < count; k++) {
        const double a = values[k];
        double& extreme = extremesOf(a)[rows[k]];
        extreme = std::is_same_v<decltype(values), Ones> ? 1 : std::max(extreme, std::abs(a));
        total[rows[k]] += std::abs(a);
      }
    });
  }

  void visit(Block block, const EntryVisitor& visitor) const override { forEntries(block, std::cref(visitor)); }

  void addGram(Team& team, const ColumnWeights& weights, const double* rowScale, double* gram) const override {
    const size_t order = rows();
    const size_t parts = std::min<size_t>(chunkCount(entries(), order * order, cols()), 32);
    addPartialGrams(team, order, cols(), parts, gram, [&](Block columns, double* partial) {
      BlockScratch scratch;
      Vector scaled(order);
      forBlocks(columns, blockWidth(), [&](Block block) {
        if (team.mustStop()) return;
        const double* w = weights(block, scratch);
        format().forColumns(block, [&](size_t i, auto count, const uint32_t* rows, auto values) {
          if (w[i] == 0) return;
          // Rows of ones are never rescaled.
          if constexpr (std::is_same_v<decltype(values), Ones>)
            return addTriangle(count, rows, values, w[i], order, partial);
          // A short column's scaled entries can stay in registers.
          double few[kMostKnown], *own = std::is_same_v<decltype(count), size_t> ? scaled.data() : few;
          for (size_t k = 0; k < count; k++) own[k] = values[k] * rowScale[rows[k]];
          addTriangle(count, rows, own, w[i], order, partial);
        });
      });
    });
  }

  double passCost() const override {
    return 1.5 * shareWalked() * static_cast<double>(entries()) + 4.0 * static_cast<double>(cols());
  }

  double gramCost() const override { return passCost() + 0.5 * squared(shareWalked()) * entryPairs(); }

 protected:
  // Beyond kCachedRows rows, a random lookup in a vector over the rows waits for memory, so lookups are prefetched
  // kAhead entries in advance.
  static constexpr size_t kCachedRows = 1 << 16, kAhead = 96;

  // Prefetches later entries of A as non-temporal, so that they do not evict the vectors over the rows.
  template <class Values>
  ELP_INLINE static void fetchOnce(const uint32_t* rows, [[maybe_unused]] Values values) {
    fetchAhead<Reuse::kOnce>(rows, 3 * kAhead * sizeof *rows);
    if constexpr (std::is_pointer_v<Values>) fetchAhead<Reuse::kOnce>(values, 3 * kAhead * sizeof *values);
  }

  // Whether the row indices are too scattered for hardware prefetching, and kAhead more can be read past the block.
  virtual bool mayFetchAhead(Block) const { return false; }

  // The share of the entries that a pass must walk.
  virtual double shareWalked() const { return 1; }

  // The sum over the columns of their squared lengths.
  virtual double entryPairs() const {
    return squared(static_cast<double>(entries())) / static_cast<double>(std::max<size_t>(cols(), 1));
  }

 private:
  const Format& format() const { return static_cast<const Format&>(*this); }

  // forColumns, for a visitor that looks up the rows in two vectors. The first may be a function of the entry.
  template <class First, class Visitor>
  void forColumnsUsing(First first, const double* second, Block block, Visitor visitor) const {
    if (rows() <= kCachedRows || !mayFetchAhead(block)) return format().forColumns(block, visitor);
    format().forColumns(block, [=](size_t i, auto count, const uint32_t* rows, auto values) {
      fetchOnce(rows, values);
      for (size_t k = kAhead; k < kAhead + count; k++) {
        if constexpr (std::is_pointer_v<First>) {
          __builtin_prefetch(first + rows[k]);
        } else {
          __builtin_prefetch(first(values[k]) + rows[k]);
        }
        __builtin_prefetch(second + rows[k]);
      }
      visitor(i, count, rows, values);
    });
  }

  template <class Visitor>
  void forEntries(Block block, Visitor visitor) const {
    format().forColumns(block, [&](size_t i, size_t count, const uint32_t* rows, auto values) {
      for (size_t k = 0; k < count; k++) visitor(rows[k], i, values[k]);
    });
  }
};

}  // namespace elp
