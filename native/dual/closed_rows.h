// A closed row is a hard row whose zero target holds all its variables at zero, like the rows that presolve removes.
// Its target can move only one way, and the Hessian does not give that derivative. As the target leaves zero, the
// multiplier comes in from infinity, so the variables with the least |Aⱼᵢ| take all of the mass, in proportion to
// exp(base + Aᵀu). A variable that a second closed row also holds stays at zero.
#pragma once

#include "dual/evaluator.h"

namespace elp {

class ClosedRows {
 public:
  // `point` is a solution, and the last point that `evaluator` evaluated.
  ClosedRows(Evaluator& evaluator, const Point& point);

  // Sets these rows' entries of `b` to the one-sided derivatives of v·x. `projected` is v − Aᵀλ over the other rows.
  void writeDerivatives(const double* projected, double* b);

 private:
  template <class Visit>
  Vector passOverHeld(size_t width, size_t maxima, Visit visit);

  const Model& model_;
  PassRunner& passRunner_;
  Vector userU_;
  std::vector<bool> isClosed_;
};

}  // namespace elp
