// A plan whose cells are the variables of a sparse two-way table, such as a contact map or a network of routes.
#pragma once

#include "matrix/plans/sparse_plan.h"

namespace elp {

class ListedPlan final : public SparsePlan {
 public:
  // The most memory that the plan needs for each cell.
  static constexpr size_t kBytesPerCell = 2 * sizeof(uint32_t) + sizeof(double);

  // Null unless A lists the cells of a two-way table whose lines are long enough to pay for a call each.
  static std::unique_ptr<ListedPlan> of(const Matrix& A, Team& team);

  // Takes the cells from `x`, which must keep its values while they are used.
  void read(const double* x);

  void visitBand(size_t band, const LineVisitor& visitor) override;
  double longestList() const override;

 private:
  ListedPlan(const SparseMatrix& A, TableShape shape, Team& team);

  size_t cellCount() const override { return sinks_.size(); }

  // Where each line begins among the cells, which are in the order of their lines.
  std::vector<size_t> starts_;
  Buffer<uint32_t> sinks_;
  // The variable of each cell, and room for its value. Both are empty if the variables are already sorted by line.
  Buffer<uint32_t> variables_;
  Buffer<double> copy_;
  const double* cells_ = nullptr;
};

}  // namespace elp
