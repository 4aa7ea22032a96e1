// A cheap stand-in for the Gram matrix H = Σ wᵢ aᵢ aᵢᵀ. When the columns aᵢ share a common part, H has one huge
// eigenvalue along their weighted mean μ. The stand-in keeps that term exactly, and only the diagonal of the rest:
// M = diag(v) + s μμᵀ, with s = Σ wᵢ and vⱼ = Hⱼⱼ − s μⱼ².
#pragma once

#include "kernels/vector.h"

namespace elp {

struct Moments {
  double weight = 0;  // Σ wᵢ
  Vector first;       // Σ wᵢ aᵢ
  Vector second;      // Σ wᵢ aᵢ², entry by entry
};

class Preconditioner {
 public:
  // Builds M for H + diag(shift). An infinite shift holds that entry at 0.
  void update(const Moments& moments, const Vector& shift);

  // out = M⁻¹ r. They may be the same vector.
  void apply(const Vector& r, Vector& out) const;

  const Vector& mean() const { return mean_; }
  const Vector& inverseVariance() const { return inverseVariance_; }

 private:
  Vector mean_;
  Vector inverseVariance_;
  Vector scaledMean_;  // μ/v
  double denominator_ = 1;
};

}  // namespace elp
