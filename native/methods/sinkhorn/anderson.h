// Anderson's acceleration of a fixed-point iteration v ← v + step(v). Where the step is linear in v it converges as a
// Krylov method does, for no more evaluations than the plain iteration takes.
#pragma once

#include <deque>

#include "kernels/vector.h"

namespace elp {

class Anderson {
 public:
  // Steps are compared in the norm Σ weight·step².
  Anderson(Vector weights, size_t memory) : weights_(std::move(weights)), memory_(memory) {}

  // v ← the mix of the last few v + step(v) whose steps cancel best.
  void advance(const Vector& step, Vector& v);

  // The next advance is a plain step.
  void forget();

 private:
  Vector bestShares(const Vector& step) const;

  // The differences between two successive iterations.
  struct Change {
    Vector ofWeightedStep, ofImage;
    // The weighted inner products of this change of step with itself and with each earlier one, latest first.
    Vector products;
  };
  const Vector weights_;
  const size_t memory_;
  std::deque<Change> changes_;
  Vector lastStep_, lastImage_;
};

}  // namespace elp
