// The margins of a table in which some cells count −1. Nothing is stored but the shape and a byte for each cell.
#pragma once

#include "matrix/number_view.h"
#include "matrix/tables/table_matrix.h"

namespace elp {

class SignedTable final : public ColumnMatrix<SignedTable> {
 public:
  // A cell counts −1 where `cells` is negative.
  SignedTable(TableMatrix table, const NumberView& cells)
      : ColumnMatrix(table.rows(), table.cols()), table_(std::move(table)), signs_(cols()) {
    for (size_t i = 0; i < cols(); i++) signs_[i] = cells[i] < 0 ? -1 : 1;
  }

  size_t entries() const override { return table_.entries(); }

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

  TableMatrix table_;
  std::vector<int8_t> signs_;
};

}  // namespace elp
