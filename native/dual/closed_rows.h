// Hard rows whose zero target holds all their variables at zero, as those that presolve removes do. Such a target can
// move only one way, and the Hessian says nothing of that. As it opens, its multiplier comes in from infinity, so the
// variables with the least |Aⱼᵢ| take all of the mass, in proportion to exp(base + Aᵀu). One that another closed row
// holds too stays at zero.
#pragma once

#include "dual/evaluator.h"

namespace elp {

class ClosedRows {
 public:
  // `point` is a solution, and the last that `evaluator` saw.
  ClosedRows(Evaluator& evaluator, const Point& point);

  // Sets these rows' entries of `b` to the one-sided derivatives of v·x. `projected` is v − Aᵀλ over the other rows.
  void writeDerivatives(const double* projected, double* b);

 private:
  template <class Visit>
  Vector sweep(size_t width, size_t maxima, Visit visit);

  const Model& model_;
  Sweeper& sweeper_;
  Vector userU_;
  std::vector<bool> isClosed_;
};

}  // namespace elp
