// The product of a Gibbs kernel, exp(−rate·cost), with a vector that is given by its logarithms. It keeps its digits
// however far they range.
#pragma once

#include "kernels/vector.h"

namespace elp {

class GibbsProduct {
 public:
  virtual ~GibbsProduct() = default;

  // valuesᵢ ← ln Σⱼ exp(valuesⱼ − rate·costᵢⱼ). An entry of −∞ has no term.
  virtual void apply(double rate, Vector& values) = 0;
  // valuesᵢ ← the mean of the values under the terms of that last sum; 0 if it had none.
  virtual void average(Vector& values) = 0;
};

// A sum of terms that are each at most 1 is sound above this: all that underflow took from it is far below its
// rounding.
constexpr double kLeastSoundSum = 1e-250;

}  // namespace elp
