// A plan with every cell in memory, line after line.
#pragma once

#include "kernels/partial_sums.h"
#include "matrix/plans/plan.h"

namespace elp {

// Gives some cells of one line, as ColumnWeights does.
template <class Cell>
using DenseCells = std::function<const Cell*(Block cells, double* scratch)>;

// Plan::passOverLines, for cells that are doubles or floats. The sums are doubles.
template <class Cell>
const double* passOverDense(Plan& plan, const DenseCells<Cell>& cells, const double* v, const LineFactor& factorOf,
                            PartialSums& sums);

// The cost of a cell in passOverDense on doubles, in the units of Matrix::passCost.
constexpr double kCostPerDenseCell = 0.24;
// A listed cell costs a pass about as much as eight dense ones.
constexpr double kFullestDenseList = 1.0 / 8;

class DensePlan final : public Plan, public Plan::Cells {
 public:
  DensePlan(TableShape shape, ColumnWeights cells, Team& team) : Plan(shape, team), cells_(std::move(cells)) {}

  // The plan whose cells are the weights of A's columns. Null unless A is a two-way table whose lines are long enough
  // to pay for a call each.
  static std::unique_ptr<DensePlan> of(const Matrix& A, ColumnWeights weights, Team& team);

  Plan::Cells* cells() override { return this; }
  const double* passOverLines(const double* v, const LineFactor& factorOf) override {
    return passOverDense(*this, cells_, v, factorOf, sums_);
  }
  double passCost() const override { return kCostPerDenseCell * shape.cells(); }
  void visitBand(size_t band, const LineVisitor& visitor) override;
  double longestList() const override { return kFullestDenseList * shape.cells(); }

 private:
  const ColumnWeights cells_;
  PartialSums sums_;
};

}  // namespace elp
