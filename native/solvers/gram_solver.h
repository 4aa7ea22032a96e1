// Solves systems in the weighted Gram matrix H = S A diag(w) Aᵀ S, where S scales the rows. With w = x it is the
// Hessian of the dual.
#pragma once

#include "matrix/sweeper.h"

namespace elp {

class GramSolver {
 public:
  virtual ~GramSolver() = default;

  // Whether systems are now solved exactly, whatever accuracy is asked for.
  virtual bool isDirect() const { return false; }

  // The weights must keep their values until the next call.
  virtual void setWeights(const ColumnWeights& weights) = 0;

  // out = H v
  virtual void multiply(const Vector& v, Vector& out) = 0;

  // Solves (H + diag(shift)) d = rhs, to a relative `accuracy` at least. An infinite shift holds that entry of d at 0.
  // False if the matrix is too near singular, or the solver's budget runs out.
  virtual bool solve(const Vector& shift, const Vector& rhs, double accuracy, Vector& d) = 0;
};

struct DirectCost {
  // Of one new system, in the units of Matrix::passCost.
  double time;
  double bytes;
};

// Holds no large memory until it is first used.
class DirectSolver : public GramSolver {
 public:
  bool isDirect() const final { return true; }
  virtual DirectCost cost() const = 0;
};

// A diag(w) Aᵀ v in one pass; valid until the sweeper's next.
const double* multiplyByGram(Sweeper& sweeper, const ColumnWeights& weights, const double* v);

// Rounding makes a singular H slightly indefinite. Factorisations raise its diagonal by these fractions in turn.
constexpr double kDiagonalLifts[] = {4e-15, 1e-13, 1e-11, 1e-8};

}  // namespace elp
