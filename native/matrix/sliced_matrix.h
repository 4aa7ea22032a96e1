// A second copy of a sparse matrix, for the many products of conjugate gradients. Each tile of columns is kept both by
// columns and by rows, as SlicedLines, so that neither product scatters. Entries are of single precision at most.
#pragma once

#include <variant>

#include "kernels/sliced_lines.h"
#include "matrix/sparse_matrix.h"

namespace elp {

class SlicedMatrix {
 public:
  // Null if no tile gains by it, or it does not fit in memory.
  static std::unique_ptr<SlicedMatrix> of(const SparseMatrix& A, Team& team, double memoryBytes);

  // Whether no entry was rounded.
  bool isExact() const { return isExact_; }

  // As the function of this name in pass_runner.h.
  const double* multiplyByGram(PassRunner& passRunner, const ColumnWeights& weights, const double* v) const;

 private:
  struct Tile {
    // The tile's non-empty rows and its columns, in sliced order. Both are empty if the tile's products use A itself.
    std::vector<uint32_t> rows;
    std::vector<uint16_t> columns;
    SlicedLines byColumns, byRows;
    // The entries of byColumns, and then those of byRows. The values are of the narrowest type that holds them.
    uint16_t* indices;
    std::variant<NoValue*, int8_t*, float*> values;
  };

  explicit SlicedMatrix(const SparseMatrix& A);

  template <class T>
  T* take(size_t count);
  void slice(Block block, uint32_t* numberOf, Tile& tile);
  template <class Value>
  void fill(Block block, const uint32_t* numberOf, std::vector<SlicedLines::Slot>& rowSlots, Tile& tile);
  static void addRoundTrip(const Tile& tile, const double* v, const double* w, double* y);

  const SparseMatrix& A_;
  const size_t tileWidth_;
  std::vector<Tile> tiles_;
  // The tiles allocate from this store in any order. Its unused end is never touched, and so takes no memory.
  Buffer<std::byte> store_;
  std::atomic<size_t> taken_{0};
  std::atomic<bool> isExact_{true};
};

}  // namespace elp
