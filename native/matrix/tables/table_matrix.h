// The margins of a table: a column for each cell, last axis fastest, and a row for each cell of each margin. Nothing
// is stored but the shape.
#pragma once

#include "matrix/column_matrix.h"
#include "matrix/tables/margin_tree.h"

namespace elp {

class TableMatrix final : public ColumnMatrix<TableMatrix> {
 public:
  using Axes = MarginTree::Axes;

  // Each margin lists the axes it keeps, the last fastest. `rows` and `cols` must agree with the shape.
  TableMatrix(size_t rows, size_t cols, Axes shape, const std::vector<Axes>& margins);

  size_t entries() const override { return cols() * strides_.size(); }
  size_t blockWidth() const override { return tile_.length * tile_.slice; }
  size_t alignment() const override { return tile_.slice > 1 ? tile_.slice : ColumnMatrix::alignment(); }
  size_t narrowestChunk() const override { return tile_.slice; }
  void addTransposed(Block block, const double* u, double* z) const override;
  void addTransposedMagnitude(Block block, const double* u, double* z) const override { addTransposed(block, u, z); }
  void addProduct(Block block, const double* x, double* y, double* magnitude) const override;
  void addRoundTrip(Block block, const double* v, const double* w, double* t, double* y) const override {
    Matrix::addRoundTrip(block, v, w, t, y);
  }
  void addSquares(Block block, const double* w, const double* rowScale, double* y) const override;
  void survey(Block block, double* above, double* below, double* total) const override;
  double passCost() const override;
  std::optional<TableShape> twoWayShape() const override;
  std::vector<size_t> partitions() const override { return firstRows_; }
  void scaleByRows(Block block, const double* factors, double* z) const override;
  MarginSweep startSweeps(double* x, Team& team) const override;

  template <class Visitor>
  void forColumns(Block block, Visitor visitor) const {
    std::vector<uint32_t> rows(strides_.size());
    forRuns(block, shape_.size() - 1, [&](Block run, const size_t* firstRows) {
      for (size_t k = 0; k < run.size; k++) {
        for (size_t m = 0; m < rows.size(); m++) rows[m] = static_cast<uint32_t>(firstRows[m] + k * strides_[m].back());
        visitor(run.begin + k, rows.size(), rows.data(), Ones{});
      }
    });
  }

 private:
  // A pass takes the cells in small tables of their own: up to `length` steps along one axis, with all the later axes.
  // One such step is a slice.
  struct Tile {
    size_t axis, length, slice;
  };

  static Tile tileFor(const Axes& shape, size_t margins);
  MarginTree treeOfTile() const;

  // Calls visitor(run, firstRows) for each stretch of `steps` along an axis. A step there takes in all the later axes.
  // `run` counts from the first of the steps, and firstRows[m] is the row of the run's first cell in margin m.
  template <class Visitor>
  void forRuns(Block steps, size_t along, Visitor visitor) const {
    Axes position(along + 1), rows = firstRows_;
    for (size_t axis = along + 1, rest = steps.begin; axis-- > 0; rest /= shape_[axis]) {
      position[axis] = rest % shape_[axis];
      for (size_t m = 0; m < strides_.size(); m++) rows[m] += position[axis] * strides_[m][axis];
    }
    for (size_t done = 0; done < steps.size;) {
      const size_t longest = along == tile_.axis ? tile_.length : steps.size;
      const size_t length = std::min({shape_[along] - position[along], steps.size - done, longest});
      visitor(Block{done, length}, rows.data());
      done += length;
      for (size_t axis = along + 1, step = length; done < steps.size && axis-- > 0; step = 1) {
        const size_t next = position[axis] + step < shape_[axis] ? position[axis] + step : 0;
        for (size_t m = 0; m < strides_.size(); m++) rows[m] += (next - position[axis]) * strides_[m][axis];
        position[axis] = next;
        if (next != 0) break;
      }
    }
  }

  template <class Whole, class Part>
  void forTiles(Block block, Whole whole, Part part) const;
  void spread(MarginTree::Spread how, Block block, const double* values, double* z) const;

  const Axes shape_;
  // strides_[m][axis] is how far margin m's row moves for one step along the axis; 0 if the margin sums over it.
  const std::vector<Axes> strides_;
  // Where each margin's rows begin, then the number of rows.
  Axes firstRows_{0};
  const Tile tile_;
  const MarginTree tileTree_;
};

}  // namespace elp
