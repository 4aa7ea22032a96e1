#include "linear/iterative/preconditioner.h"

#include <algorithm>

#include "kernels/simd.h"

namespace elp {

void Preconditioner::update(const Moments& moments, const Vector& shift) {
  // A constant row has no variance. The floor keeps the cancellation in `apply` to half the digits.
  constexpr double kLeastVariance = 1e-7;
  const size_t size = shift.size();
  for (Vector* vector : {&mean_, &inverseVariance_, &scaledMean_}) vector->resize(size);
  for (size_t j = 0; j < size; j++) {
    const double second = moments.second[j];
    mean_[j] = moments.weight > 0 ? moments.first[j] / moments.weight : 0;
    const double variance = std::max(second - moments.first[j] * mean_[j], kLeastVariance * second) + shift[j];
    inverseVariance_[j] = variance > kLeastInvertible ? 1 / variance : 0;
    scaledMean_[j] = mean_[j] * inverseVariance_[j];
  }
  denominator_ = moments.weight > 0 ? 1 / moments.weight + dot(mean_, scaledMean_) : 1;
}

// Sherman and Morrison's formula.
void Preconditioner::apply(const Vector& r, Vector& out) const {
  const double along = dot(scaledMean_, r) / denominator_;
  out.resize(r.size());
  vectorized([=, size = r.size(), r = r.data(), out = out.data(), inverse = inverseVariance_.data(),
              mean = scaledMean_.data()] {
#pragma omp simd
    for (size_t j = 0; j < size; j++) out[j] = r[j] * inverse[j] - along * mean[j];
  });
}

}  // namespace elp
