// A two-way table W times a vector, and its transpose times another, in one pass: each line is used twice while it is
// in cache. That is a whole sweep of scaling, or a product with the Schur complement of the table's Hessian.
#pragma once

#include "matrix/sweeper.h"

namespace elp {

// The shape of a two-way table whose lines are long enough to pay for a call each.
inline std::optional<TableShape> longTwoWayShape(const Matrix& A) {
  constexpr size_t kShortestLine = 64;
  const auto shape = A.twoWayShape();
  return shape && shape->width >= kShortestLine ? shape : std::nullopt;
}

using LineFactor = std::function<double(size_t line, double product)>;
// As passOverTable, for one table.
using LinePass = std::function<const double*(const double* v, const LineFactor& factorOf)>;

// Returns Wᵀt, valid until the sweeper's next pass, where tᵢ = factorOf(i, (Wv)ᵢ). The matrix has a twoWayShape.
const double* passOverTable(Sweeper& sweeper, const ColumnWeights& cells, const double* v, const LineFactor& factorOf);

}  // namespace elp
