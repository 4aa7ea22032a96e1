// What the problem says of each variable: xᵢ(u) = clip(exp(baseᵢ + (Aᵀu)ᵢ), lowerᵢ, upperᵢ), base = c + ln(prior) − 1.
#pragma once

#include "kernels/extremes.h"
#include "matrix/matrix.h"
#include "matrix/number_view.h"

namespace elp {

struct VariablesInput {
  NumberView c;
  double cScale = 1;
  NumberView prior;
  NumberView xLower;
  NumberView xUpper;
  // Whether the solve makes few passes. The logarithms of a prior then cost less to take in each than to store.
  bool isSeldomRead = false;

  bool isBounded() const { return !xLower.isAlways(0) || !xUpper.isAlways(kInfinity); }
  // Whether `c` can serve where it is, without a copy.
  bool hasPlainBase() const { return prior.isConstant() && (c.isConstant() || c.doubles() || c.floats()); }
  bool readsPriorInPlace() const { return isSeldomRead && c.isConstant() && prior.doubles(); }
  double bytesPerVariable() const { return (hasPlainBase() || readsPriorInPlace() ? 0 : 8) + (isBounded() ? 16 : 0); }
};

class Variables {
 public:
  // Throws a Failure that names the first bad entry. Properties of all the variables, such as anyZero(), cover every
  // rank.
  Variables(const VariablesInput& input, size_t count, Team& team);

  // −∞ for a variable that c or the prior forces to zero.
  void readBase(Block block, double* base) const;

  // c, times its scale, and the prior.
  void readGiven(Block block, double* c, double* prior) const;

  // The prior, read in place; null unless baseᵢ = ln priorᵢ + offset().
  const double* prior() const { return prior_; }
  double offset() const { return offset_; }

  bool isBounded() const { return lower_.data() != nullptr; }
  // Only if isBounded().
  const double* lower() const { return lower_.data(); }
  const double* upper() const { return upper_.data(); }
  double lowerOf(size_t index) const { return isBounded() ? lower_[index] : 0; }
  double upperOf(size_t index) const { return isBounded() ? upper_[index] : kInfinity; }

  // Whether some variable can only be zero.
  bool anyZero() const { return anyZero_; }

  // The extremes of the finite bases; −∞ and ∞ if there are none.
  double highestBase() const { return highestBase_; }
  double lowestBase() const { return lowestBase_; }

 private:
  Range checkBases(const VariablesInput& input, Block block, double* base);
  void checkBounds(const VariablesInput& input, Block block, const double* base);

  const VariablesInput given_;
  size_t count_;
  // baseᵢ = factor·values[i] + offset, or just the offset without values of either kind.
  const double* values_ = nullptr;
  const float* singleValues_ = nullptr;
  // If set, baseᵢ = ln prior[i] + offset.
  const double* prior_ = nullptr;
  double factor_ = 1;
  double offset_ = 0;
  Buffer<double> ownValues_;
  Buffer<double> lower_;
  Buffer<double> upper_;
  bool anyZero_ = false;
  double highestBase_ = -kInfinity;
  double lowestBase_ = kInfinity;
};

}  // namespace elp
