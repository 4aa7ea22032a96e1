// For the row and column totals of a two-way table W, H = [diag(W1), W; Wᵀ, diag(Wᵀ1)]. Eliminating the longer side
// leaves a dense system on the shorter one, at most an eighth of the work of factoring H.
#pragma once

#include "matrix/sweeper.h"
#include "solvers/gram_solver.h"

namespace elp {

class SchurSolver final : public DirectSolver {
 public:
  SchurSolver(const Matrix& table, size_t tableRows, size_t tableCols, Team& team);

  DirectCost cost() const override;
  void setWeights(const ColumnWeights& weights) override;
  void multiply(const Vector& v, Vector& out) override;
  bool solve(const Vector& shift, const Vector& rhs, double accuracy, Vector& d) override;

 private:
  bool factor(const Vector& shift, double lift);
  void packEliminated(Block lines, double* packed) const;

  Sweeper sweeper_;
  const size_t tableCols_;
  const bool keepsRows_;
  // The rows of H on the shorter side, and on the longer one.
  const Block kept_;
  const Block eliminated_;
  ColumnWeights weights_;
  Vector totals_;
  // 1/√diagonal of the shifted H; 0 for a row held at zero.
  Vector unitScale_;
  Buffer<double> factor_;
  // The shift that `factor_` was made for; empty if it is out of date.
  Vector factoredShift_;
};

}  // namespace elp
