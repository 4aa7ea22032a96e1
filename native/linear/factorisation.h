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
  // The threads' scratch memory, on top of `bytes`. It only decides whether the factor fits, so that the choice by cost
  // does not depend on the number of threads.
  double scratchBytes = 0;
  // The cost of Factorisation::multiply, if that may beat a pass even where a factor does not yet pay.
  double multiplying = kInfinity;
  // Whether a sample of the columns would cut `forming` in proportion.
  bool maySample = false;
};

// Rounding makes a singular H slightly indefinite. Its diagonal is raised by these fractions in turn.
constexpr double kPivotRegularisations[] = {4e-15, 1e-13, 1e-11, 1e-8};

// A pivot carries the rounding error of its diagonal entry of H. Below this share of that entry, it has fewer than
// three correct digits.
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

  // Whether the factor distinguishes nearly dependent rows that rounding would merge in a formed H.
  virtual bool keepsDigits() const { return false; }
  // Whether the factor or the last solve had too few correct digits, by the factorisation's own estimate.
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
