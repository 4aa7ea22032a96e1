// Forms the Gram matrix and factors it.
#pragma once

#include "solvers/gram_solver.h"

namespace elp {

class CholeskySolver final : public DirectSolver {
 public:
  CholeskySolver(const Matrix& matrix, const Vector& rowScale, Team& team);

  DirectCost cost() const override;
  void setWeights(const ColumnWeights& weights) override;
  void multiply(const Vector& v, Vector& out) override;
  bool solve(const Vector& shift, const Vector& rhs, double accuracy, Vector& d) override;

 private:
  bool factor(const Vector& shift);
  void gatherFreeRows(const Vector& shift, double lift);

  const Matrix& matrix_;
  const Vector& rowScale_;
  Team& team_;
  const size_t order_;
  Buffer<double> gram_;

  // The factor covers the rows with a finite shift, scaled to a unit diagonal.
  Buffer<double> factor_;
  std::vector<size_t> free_;
  Vector unitScale_;
  // The shift that `factor_` was made for; empty if it is out of date.
  Vector factoredShift_;
};

}  // namespace elp
