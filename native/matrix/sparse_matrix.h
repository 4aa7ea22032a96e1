// Compressed columns, in the package's own memory: indices that the caller could overwrite are not safe to follow.
#pragma once

#include "matrix/column_matrix.h"

namespace elp {

struct CompressedColumns {
  Buffer<size_t> starts;
  Buffer<uint32_t> rows;
  Buffer<double> values;
};

class SparseMatrix final : public ColumnMatrix<SparseMatrix> {
 public:
  // Sorts each column, adds up repeated entries and drops zeros.
  SparseMatrix(size_t rows, size_t cols, CompressedColumns columns, Team& team);

  size_t entries() const override { return columns_.starts[cols()]; }

  template <class Visitor>
  void forColumns(Block block, Visitor visitor) const {
    const size_t* starts = &columns_.starts[block.begin];
    const uint32_t* rows = columns_.rows.data();
    if (const double* values = columns_.values.data()) {
      for (size_t i = 0; i < block.size; i++)
        visitor(i, starts[i + 1] - starts[i], rows + starts[i], values + starts[i]);
    } else {
      for (size_t i = 0; i < block.size; i++) visitor(i, starts[i + 1] - starts[i], rows + starts[i], Ones{});
    }
  }

 private:
  size_t indicesAfter(Block block) const override { return entries() - columns_.starts[block.begin + block.size]; }
  double entryPairs() const override { return entryPairs_; }

  // `values` is empty when every entry is 1.
  CompressedColumns columns_;
  double entryPairs_ = 0;
};

}  // namespace elp
