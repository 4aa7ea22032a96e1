// Preconditioned conjugate gradients. The Gram matrix is never formed: each product is one pass over A.
#pragma once

#include "matrix/sweeper.h"
#include "solvers/gram_solver.h"
#include "solvers/preconditioner.h"

namespace elp {

class CgSolver final : public GramSolver {
 public:
  CgSolver(Sweeper& sweeper, const Vector& rowScale);

  // After `iterations` in one solve it gives up if `strict`, and otherwise returns the approximation it has. A
  // rough step now is usually worth more than an exact one later, so the budget starts low and grows each time it runs
  // out.
  void setBudget(size_t iterations, bool strict);

  void setWeights(const ColumnWeights& weights) override;
  void multiply(const Vector& v, Vector& out) override;
  bool solve(const Vector& shift, const Vector& rhs, double accuracy, Vector& d) override;

 private:
  Sweeper& sweeper_;
  const Vector& rowScale_;
  size_t budget_ = 0;
  bool strict_ = false;
  ColumnWeights weights_;
  Moments moments_;
  Preconditioner preconditioner_;
  Vector unscaled_, residual_, preconditioned_, direction_, product_;
};

}  // namespace elp
