// The cells of a two-way table that are not negligible in their row or in their column. A sharp plan has few, and
// passes and factors then take a fraction of the time: Schmitzer's truncated kernel (2019, section 3.3). They serve
// only to find steps, so the cells that are left out never touch a verdict.
#pragma once

#include "matrix/sparse_matrix.h"
#include "matrix/two_way.h"

namespace elp {

class LargeCells {
 public:
  // What makes a cell large. Both vectors are over the table's rows, and then its columns.
  struct Rule {
    // The cells are judged as they would be if scaled by these.
    Vector factors;
    // The lines' totals then.
    Vector totals;
    // Together, the cells that are left out are at most this share of any total.
    double error;
    // Of the cells, that may be large.
    double mostShare;
  };

  // Null if they are too many. The sweeper's matrix has a twoWayShape.
  static std::unique_ptr<LargeCells> of(Sweeper& sweeper, const ColumnWeights& cells, Rule rule);

  // As passOverTable.
  const double* passOverLines(const double* v, const LineFactor& factorOf);

  // The table's rows on these cells alone, and the cells' values in its order.
  std::unique_ptr<SparseMatrix> asMatrix() const;
  Vector values() const;

 private:
  // Some consecutive lines.
  struct Band {
    std::vector<size_t> ends;
    std::vector<uint32_t> places;
    Vector values;
  };

  LargeCells(Sweeper& sweeper, TableShape shape) : sweeper_(sweeper), shape_(shape) {}
  void addLine(size_t line, const ColumnWeights& cells, const Vector& factors, const Vector& floors, Band& band) const;

  Sweeper& sweeper_;
  const TableShape shape_;
  std::vector<Band> bands_;
  size_t count_ = 0;
};

}  // namespace elp
