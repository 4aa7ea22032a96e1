// The product of a Gibbs matrix, exp(−rate·cost), with a vector that is given by its logarithms. It keeps its digits
// however far they range.
#pragma once

#include "kernels/vector.h"

namespace elp {

class GibbsProduct {
 public:
  virtual ~GibbsProduct() = default;

  // valuesᵢ ← ln Σⱼ exp(valuesⱼ − rate·costᵢⱼ). An entry of −∞ has no term.
  virtual void apply(double rate, Vector& values) = 0;
  // valuesᵢ ← the mean of the values, weighted by the terms of sum i in the last `apply`; 0 if it had none.
  virtual void average(Vector& values) = 0;
};

// A sum of terms that are each at most 1 is "sound" above this: what it lost to underflow is far below its rounding.
constexpr double kLeastSoundSum = 1e-250;

}  // namespace elp
