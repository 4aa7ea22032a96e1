// Solves systems in the Hessian of a plan, whether its cells are stored or made, by conjugate gradients. Their products
// take the large cells alone, where those are few. Their preconditioner moves up a Level, for good, whenever
// iterating on one would cost more than the next.
#pragma once

#include <string>

#include "linear/iterative/conjugate_gradients.h"
#include "linear/plans/plan_factor.h"
#include "matrix/plans/large_cells.h"

namespace elp {

class PlanEquations {
 public:
  // `sums` is the plan's product with A. The plan must keep its cells until the next call.
  void setPlan(Plan& plan, Vector sums);

  // out = H v
  void multiply(const Vector& v, Vector& out);

  // Solves (H + diag(shift)) d = rhs, at a cost of about `budget` at most. On failure, `d` is the last iterate.
  bool solve(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, double budget, Vector& d);

  std::string describe() const;

 private:
  // The diagonal; the plan's own preconditioner, if it has one; a PlanFactor.
  enum class Level { kDiagonal, kOwn, kFactor };

  Plan& cells();
  // The product with H + diag(shift). `shift` must outlive the operator.
  ConjugateGradients::Operator shifted(const Vector& shift);
  bool solveOnDiagonal(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, Vector& d);
  bool solveReduced(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, Vector& d);
  bool solveOnFactor(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, double budget, Vector& d);

  Plan* plan_ = nullptr;
  Vector sums_;
  // Both are made at their first use.
  std::optional<std::unique_ptr<LargeCells>> large_;
  std::optional<CellSample> sample_;
  Level level_ = Level::kDiagonal;
  ConjugateGradients iteration_;
};

}  // namespace elp
