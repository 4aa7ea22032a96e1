// The constraint matrix, seen one block of columns at a time. Vectors over columns start at the block's first column;
// vectors over rows are whole. Every operation adds to its output.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "kernels/round_trip.h"
#include "kernels/vector.h"
#include "runtime/blocks.h"
#include "runtime/buffer.h"

namespace elp {

// Prefetches the next block of a vector over the columns. The CPU, busy prefetching A, misses so slow a stream.
inline void prefetchNext(const double* values, Block block, size_t size) {
  constexpr size_t kWidestWorthIt = 256;
  const size_t next = block.begin + block.size;
  if (block.size > kWidestWorthIt || next + block.size > size) return;
  // The next block's first entry usually shares a cache line with this block's last, so it is skipped.
  for (size_t k = 7; k < block.size; k += 8) __builtin_prefetch(values + next + k);
}

// Gives the weights of a block's columns, in `scratch` or in memory of its own.
using ColumnWeights = std::function<const double*(Block block, double* scratch)>;

// Receives one non-zero entry; `column` counts from the block's first.
using EntryVisitor = std::function<void(size_t row, size_t column, double value)>;

using RowPreconditioner = std::function<void(const Vector& r, Vector& out)>;

// Gives the factors that scale some rows of one margin, from their sums. Threads call it at once for different rows.
using MarginStep = std::function<void(Block rows, const double* sums, double* factors)>;
// Scales a table's cells to each of its margins in turn.
using MarginSweep = std::function<void(const MarginStep& step)>;

void stepInParallel(const MarginStep& step, Block rows, const double* sums, double* factors, Team& team);

// A dense pass in cache takes this many entries in one unit of Matrix::passCost.
constexpr double kEntriesPerCost = 4;

class QuantisedMatrix;
class SparseMatrix;

struct TableShape {
  size_t height;
  size_t width;

  double cells() const { return static_cast<double>(height) * static_cast<double>(width); }
};

// The shape of the whole matrix, of which a rank holds some columns. Choices use it so that all ranks choose alike.
struct WholeShape {
  double cols;
  double entries;
  // The most columns that one rank holds.
  double widestPart;
  // Where this rank's columns begin.
  size_t firstColumn;
};

class Matrix {
 public:
  Matrix(size_t rows, size_t cols) : rows_(rows), cols_(cols) {}
  virtual ~Matrix() = default;

  size_t rows() const { return rows_; }
  size_t cols() const { return cols_; }
  virtual size_t entries() const = 0;
  // False if A is known only by its products, and cannot be visited.
  virtual bool hasEntries() const { return true; }
  virtual bool isShared() const { return false; }
  virtual WholeShape whole() const {
    return {static_cast<double>(cols_), static_cast<double>(entries()), static_cast<double>(cols_), 0};
  }

  // How many columns to take at once, so that a block stays in cache between two operations on it.
  virtual size_t blockWidth() const = 0;
  // The fewest columns worth giving to a thread.
  virtual size_t narrowestChunk() const { return 1; }
  // Blocks are quickest if they begin at multiples of this. The dense kernels take eight columns at once.
  virtual size_t alignment() const { return 8; }

  // z += Aᵀu
  virtual void addTransposed(Block block, const double* u, double* z) const = 0;
  // z += |A|ᵀu, for u ≥ 0
  virtual void addTransposedMagnitude(Block block, const double* u, double* z) const = 0;
  // y += Ax and, unless it is null, magnitude += |A|x.
  virtual void addProduct(Block block, const double* x, double* y, double* magnitude) const = 0;
  // Sets the prices Aᵀv, derives t from them, and adds At to y; see RoundTrip.
  virtual void addResponse(Block block, const RoundTrip& trip) const;
  // y += At, with tᵢ = wᵢ (Aᵀv)ᵢ. `t` may be `w` itself.
  virtual void addRoundTrip(Block block, const double* v, const double* w, double* t, double* y) const;
  // The first half of `addResponse`: it sets the prices and t.
  void respond(Block block, const RoundTrip& trip) const;
  // yⱼ += Σᵢ (rowScaleⱼ Aⱼᵢ)² wᵢ
  virtual void addSquares(Block block, const double* w, const double* rowScale, double* y) const = 0;
  // Raises `above` to each row's largest entry and `below` to its largest negated entry, and adds Σᵢ|Aⱼᵢ| to `total`.
  virtual void survey(Block block, double* above, double* below, double* total) const = 0;
  // blankQuantised gives an empty QuantisedMatrix, or null if the format has none. surveyInto fills it while doing the
  // work of `survey`, on a block made of its whole tiles.
  virtual std::shared_ptr<QuantisedMatrix> blankQuantised(Ranks&) const { return nullptr; }
  virtual void surveyInto(QuantisedMatrix&, Block block, double* above, double* below, double* total) const {
    survey(block, above, below, total);
  }
  // Calls the visitor on each non-zero entry. It is slow, and meant for rare tasks.
  virtual void visit(Block block, const EntryVisitor& visitor) const = 0;

  // Adds the lower triangle of S A diag(w) Aᵀ S, S = diag(rowScale), to that of the column-major `gram`, which is zero.
  virtual void addGram(Team& team, const ColumnWeights& weights, const double* rowScale, double* gram) const = 0;

  // Rough single-core times, in nanoseconds. They steer choices between methods, so they must not be measured: results
  // would stop repeating.
  virtual double passCost() const = 0;
  virtual double gramCost() const = 0;

  // What the linear solvers may use of the storage.
  virtual bool isDense() const { return false; }
  virtual const SparseMatrix* asSparse() const { return nullptr; }
  // Aᵀ, which may read this matrix's memory. Null if the format has none, or a copy would take over `memoryBytes`.
  virtual std::shared_ptr<const Matrix> transposed(Team&, double /* memoryBytes */) const { return nullptr; }
  // A rough inverse of A diag(w) Aᵀ that the caller gave; or empty. The weights must outlive it.
  virtual RowPreconditioner preconditionerFor(const ColumnWeights&) const { return {}; }
  // The table's shape, if the rows are a two-way table's row totals, its column totals and perhaps its grand total.
  virtual std::optional<TableShape> twoWayShape() const { return {}; }

  // Boundaries of groups of rows in each of which every column has a single 1; empty if A has no such form.
  virtual std::vector<size_t> partitions() const { return {}; }
  // Multiplies zᵢ by the factors of column i's rows. Requires `partitions`.
  virtual void scaleByRows(Block block, const double* factors, double* z) const {
    visit(block, [=](size_t row, size_t column, double) { z[column] *= factors[row]; });
  }
  // Returns a Sinkhorn sweep over the partitions, or an empty function if there are none. It overwrites x as scratch.
  virtual MarginSweep startSweeps(double* /* x */, Team&) const { return {}; }

 private:
  size_t rows_;
  size_t cols_;
};

}  // namespace elp
