// Starts with conjugate gradients where a factorisation would cost many passes over A, and turns to the factorisation
// for good once they prove dearer than it.
#pragma once

#include "solvers/cg_solver.h"

namespace elp {

class AdaptiveSolver final : public GramSolver {
 public:
  // A direct solver is used only if it needs at most `memoryBytes`.
  AdaptiveSolver(Sweeper& sweeper, const Vector& rowScale, double memoryBytes);

  // The cost of one new system by the direct solver; infinite if there can be none.
  double directCost() const { return direct_ ? direct_->cost().time : kInfinity; }

  bool isDirect() const override { return usesDirect_; }
  void setWeights(const ColumnWeights& weights) override;
  void multiply(const Vector& v, Vector& out) override;
  bool solve(const Vector& shift, const Vector& rhs, double accuracy, Vector& d) override;

 private:
  Sweeper& sweeper_;
  CgSolver iterative_;
  std::unique_ptr<DirectSolver> direct_;
  bool usesDirect_ = false;
  ColumnWeights weights_;
};

}  // namespace elp
