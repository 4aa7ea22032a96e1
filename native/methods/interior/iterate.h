// A point of the interior method, and one step from it by Mehrotra's predictor and corrector (1992).
//
// It has an x of its own, apart from x(u), and Newton's method is applied to all the conditions together:
//     ln x = base + Aᵀu + Σ ±z,   Ax + u/penalty = b or the row's slack,   d z = μ at every finite bound.
// Eliminating all but u leaves the normal equations (A D Aᵀ + diagonal) Δu = what the rows still lack.
#pragma once

#include "dual/evaluator.h"
#include "linear/normal_equations.h"
#include "methods/interior/slacks.h"
#include "methods/interior/start.h"

namespace elp {

class Iterate {
 public:
  static double bytes(const Model& model);

  // Starts on the central path, as near the evaluator's x as the bounds allow.
  Iterate(Evaluator& evaluator, NormalEquations& equations, const Start& start);

  // Returns the step's length, or 0 if the normal equations could not be solved. `regularisation` is added to their
  // diagonal; it shortens the step and does not move the solution.
  double step(const Vector& regularisation);

  // The multipliers in the dual's form (see Slacks::dualMultipliers), with the sums and errors of the iterate's own x.
  const Point& point() const { return point_; }
  double mu() const { return mu_; }
  // How far the barrier holds ln x from its exponent, in the mean over the mass.
  double bias() const { return bias_; }
  // u itself, and the last step in it at full length.
  const Vector& multipliers() const { return u_; }
  const Vector& direction() const { return direction_; }

  // Puts this point's x in the evaluator's array.
  void writeX();
  // Moves the bulk of u into the model; see Absorption.
  void absorb();

 private:
  Slacks place(const Start& start);
  void readX(Block block, double* x) const;
  template <class Call>
  Vector passWithPrices(const Vector& change, Call call);
  void linearise(double length);
  bool solve(const Vector& goal, const Vector& reached, Vector& change);
  Vector reachedByCentring();

  Evaluator& evaluator_;
  const Model& model_;
  NormalEquations& equations_;
  Barrier variables_;
  Slacks slacks_;
  Vector u_, direction_;
  // The relative accuracy of the linear solves; see Accuracy.
  double accuracy_;
  Point point_;
  Centring centring_;
  double mu_ = 0, bias_ = 0, ends_ = 0;
  // Σ w D / Σ x
  double responseShare_ = 0;
  // If u stayed as it is, the predictor would bring Ax to `reached_` where the rows ask for `goal_`.
  Vector reached_, goal_, diagonal_;
};

}  // namespace elp
