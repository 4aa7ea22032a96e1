// The margins of a table: a column for each cell, last axis fastest, and a row for each cell of each margin. Nothing
// is stored but the shape.
#pragma once

#include "kernels/simd.h"
#include "matrix/column_matrix.h"

namespace elp {

class TableMatrix final : public ColumnMatrix<TableMatrix> {
 public:
  using Axes = std::vector<size_t>;

  // Each margin lists the axes it keeps, the last fastest. `rows` and `cols` must agree with the shape.
  TableMatrix(size_t rows, size_t cols, Axes shape, const std::vector<Axes>& margins);

  size_t entries() const override { return cols() * strides_.size(); }
  size_t blockWidth() const override { return 1024; }
  void addTransposed(Block block, const double* u, double* z) const override;
  void addProduct(Block block, const double* x, double* y, double* magnitude) const override;
  void addRoundTrip(Block block, const double* v, const double* w, double* t, double* y) const override;
  void addSquares(Block block, const double* w, const double* rowScale, double* y) const override;
  void survey(Block block, double* above, double* below, double* total) const override;
  double passCost() const override;
  std::optional<TableShape> twoWayShape() const override;
  std::vector<size_t> partitions() const override { return firstRows_; }

  template <class Visitor>
  void forColumns(Block block, Visitor visitor) const {
    std::vector<uint32_t> rows(strides_.size());
    forRuns(block, [&](Block run, const size_t* firstRows) {
      for (size_t k = 0; k < run.size; k++) {
        for (size_t m = 0; m < rows.size(); m++) rows[m] = static_cast<uint32_t>(firstRows[m] + k * strides_[m].back());
        visitor(run.begin + k, rows.size(), rows.data(), Ones{});
      }
    });
  }

 private:
  // Calls visitor(run, firstRows) for each stretch of the block along the last axis. `run` counts from the block's
  // first cell, and firstRows[m] is the row of the run's first cell in margin m.
  template <class Visitor>
  ELP_INLINE void forRuns(Block block, Visitor visitor) const {
    Axes position(shape_.size());
    Axes rows = firstRows_;
    for (size_t axis = shape_.size(), rest = block.begin; axis-- > 0; rest /= shape_[axis]) {
      position[axis] = rest % shape_[axis];
      for (size_t m = 0; m < strides_.size(); m++) rows[m] += position[axis] * strides_[m][axis];
    }
    for (size_t done = 0; done < block.size;) {
      const size_t length = std::min(shape_.back() - position.back(), block.size - done);
      visitor(Block{done, length}, rows.data());
      done += length;
      for (size_t axis = shape_.size(), step = length; axis-- > 0; step = 1) {
        const size_t next = position[axis] + step < shape_[axis] ? position[axis] + step : 0;
        for (size_t m = 0; m < strides_.size(); m++) rows[m] += (next - position[axis]) * strides_[m][axis];
        position[axis] = next;
        if (next != 0) break;
      }
    }
  }

  // Calls visitor(run, firstRow, stride) for each run and margin, compiled for the CPU.
  template <class Visitor>
  void forMarginRuns(Block block, Visitor visitor) const;

  Axes shape_;
  // Whether the margins are a two-way table's row totals and then its column totals.
  bool isTwoWay_ = false;
  // strides_[m][axis] is how far margin m's row moves for one step along the axis; 0 if the margin sums over it.
  std::vector<Axes> strides_;
  // Where each margin's rows begin, then the number of rows.
  Axes firstRows_;
};

}  // namespace elp
