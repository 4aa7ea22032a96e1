// The system of a two-way table W, [R, W; Wᵀ, C] d = rhs with R and C diagonal, with the first side eliminated:
//     (C − Wᵀ R⁻¹ W) d₂ = rhs₂ − Wᵀ R⁻¹ rhs₁,   d₁ = R⁻¹ (rhs₁ − W d₂).
// Conjugate gradients take half as many steps on it, and each is still one pass.
#pragma once

#include "linear/iterative/conjugate_gradients.h"
#include "matrix/plans/plan.h"

namespace elp {

class ReducedTable {
 public:
  // `totals` are W's row and column totals. An infinite shift holds that entry at 0.
  ReducedTable(Plan& plan, const Vector& totals, const Vector& shift, const Vector& rhs);

  // The diagonals of R and then C; 0 for an entry that is held at zero.
  const Vector& diagonal() const { return diagonal_; }

  // Starts `iteration` on the reduced system. If `precondition` is empty, C is the preconditioner.
  void start(ConjugateGradients& iteration, const Accuracy& accuracy, const Plan::Preconditioner& precondition);
  // The whole of d, from the iteration's solution.
  Vector expand(const Vector& second) const;

 private:
  Plan& plan_;
  const Vector& rhs_;
  const size_t height_, width_;
  Vector diagonal_, inverse_;
  Vector rowSize_;
};

}  // namespace elp
