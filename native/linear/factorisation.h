// A Cholesky factorisation of H + diag(shift), where H = S A diag(w) Aᵀ S is the weighted Gram matrix and S scales the
// rows. An infinite shift holds that entry of the solution at 0. It takes no large memory until it is first used.
#pragma once

#include <string>

#include "matrix/matrix.h"

namespace elp {

// Times are in the units of Matrix::passCost.
struct FactorCost {
  double forming;
  double factoring;
  double solving;
  double bytes;
  // The threads' own, beside that. It decides only whether the factor fits, so that results do not depend on them.
  double scratchBytes = 0;
  // Of Factorisation::multiply, where that may be less than a pass even before any factor pays.
  double multiplying = kInfinity;
  // Whether a sample of the columns would cut `forming` in proportion.
  bool maySample = false;
};

// Rounding makes a singular H slightly indefinite. Its diagonal is raised by these fractions in turn.
constexpr double kPivotRegularisations[] = {4e-15, 1e-13, 1e-11, 1e-8};

// A pivot of H is what is left of a diagonal entry, whose rounding it keeps. Below this share of it, fewer than three
// digits are right.
constexpr double kLeastSoundPivot = 1e-13;

class Factorisation {
 public:
  virtual ~Factorisation() = default;

  virtual FactorCost cost() const = 0;
  virtual std::string describe() const = 0;
  // False if it leaves some columns of A out, and so serves only as a preconditioner.
  virtual bool isComplete() const { return true; }
  // False if it reads the weights again when it factors or solves, and so is of no use once they change.
  virtual bool outlivesWeights() const { return true; }

  // Whether it tells rows apart that H, once rounded, does not.
  virtual bool keepsDigits() const { return false; }
  // Whether its own estimate says that the last solve had too few digits.
  bool hasLostDigits() const { return wasRaised_ || isUnsound(); }

  void setWeights(const ColumnWeights& weights);

  // False if the matrix is too near singular.
  bool factor(const Vector& shift);
  bool isFactoredFor(const Vector& shift) const { return isFactored_ && shift == shift_; }
  // Whether there is a factor, and it leaves free every row that `shift` does.
  bool covers(const Vector& shift) const;

  // d = (H + diag(shift))⁻¹ rhs, for the shift last factored.
  virtual void solve(const Vector& rhs, Vector& d) = 0;
  // out = H v
  virtual void multiply(const Vector& v, Vector& out) = 0;

 private:
  virtual void form(const ColumnWeights& weights) = 0;
  virtual bool tryFactor(const Vector& shift, double regularisation) = 0;
  virtual bool isUnsound() const { return false; }

  bool isFactored_ = false;
  // Whether the least regularisation was not enough.
  bool wasRaised_ = false;
  Vector shift_;
};

}  // namespace elp
