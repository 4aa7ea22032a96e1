// The margins of a table in which some cells count −1. Nothing is stored but the shape and a byte for each cell. Its
// passes are the plain table's, with the signs applied on the side of the cells.
#pragma once

#include "matrix/number_view.h"
#include "matrix/tables/table_matrix.h"

namespace elp {

class SignedTable final : public ColumnMatrix<SignedTable> {
 public:
  // A cell counts −1 where `cells` is negative.
  SignedTable(TableMatrix table, const NumberView& cells, Team& team);

  size_t entries() const override { return table_.entries(); }
  size_t blockWidth() const override { return table_.blockWidth(); }
  size_t alignment() const override { return table_.alignment(); }
  size_t narrowestChunk() const override { return table_.narrowestChunk(); }
  double passCost() const override { return table_.passCost() + static_cast<double>(cols()); }

  void addTransposed(Block block, const double* u, double* z) const override;
  void addTransposedMagnitude(Block block, const double* u, double* z) const override {
    table_.addTransposed(block, u, z);
  }
  void addProduct(Block block, const double* x, double* y, double* magnitude) const override;
  void addRoundTrip(Block block, const double* v, const double* w, double* t, double* y) const override {
    Matrix::addRoundTrip(block, v, w, t, y);
  }
  void addSquares(Block block, const double* w, const double* rowScale, double* y) const override {
    table_.addSquares(block, w, rowScale, y);
  }
  void survey(Block block, double* above, double* below, double* total) const override;

  template <class Visitor>
  void forColumns(Block block, Visitor visitor) const {
    table_.forColumns(block, [&](size_t i, size_t count, const uint32_t* rows, Ones) {
      visitor(i, count, rows, Repeated{static_cast<double>(signs_[block.begin + i])});
    });
  }

 private:
  struct Repeated {
    double value;
    Repeated operator+(size_t) const { return *this; }
    double operator[](size_t) const { return value; }
  };

  // out = sign · values. They may be the same.
  void applySigns(Block block, const double* values, double* out) const;

  TableMatrix table_;
  Buffer<int8_t> signs_;
  // For each row, the sum of its cells' signs.
  Vector sumOfSigns_;
};

}  // namespace elp
