#include "kernels/vector.h"

#include <algorithm>
#include <cmath>

#include "kernels/lanes.h"

namespace elp {

double dot(const double* a, const double* b, size_t size) {
  double total = 0;
  withWidest([=, &total](auto bytes) ELP_INLINE_LAMBDA {
    // Several sums, so that each addition need not wait for the last.
    constexpr size_t kLanes = bytes / sizeof(double), kSums = 4;
    Lanes<double, kLanes> sums[kSums] = {}, first, second;
    size_t k = 0;
    for (; k + kSums * kLanes <= size; k += kSums * kLanes) {
      ELP_UNROLL
      for (size_t s = 0; s < kSums; s++) {
        load(a + k + s * kLanes, first);
        load(b + k + s * kLanes, second);
        sums[s] += first * second;
      }
    }
    for (; k + kLanes <= size; k += kLanes) load(a + k, first), load(b + k, second), sums[0] += first * second;
    const Lanes<double, kLanes> all[] = {(sums[0] + sums[1]) + (sums[2] + sums[3])};
    double sum = 0;
    addSumsOfLanes<1>(all, &sum);
    for (; k < size; k++) sum += a[k] * b[k];
    total = sum;
  });
  return total;
}

double sum(const double* a, size_t size) {
  return vectorized([=] { return inlinedSum(a, size); });
}

double norm(const Vector& a) {
  const double squares = dot(a, a);
  if (std::isnan(squares) || (squares > 1e-280 && squares < 1e280)) return std::sqrt(squares);
  double largest = 0;
  for (double entry : a) largest = std::max(largest, std::abs(entry));
  if (largest == 0 || largest == kInfinity) return largest;
  double sum = 0;
  for (double entry : a) sum += (entry / largest) * (entry / largest);
  return largest * std::sqrt(sum);
}

void addScaled(double factor, const double* x, double* y, size_t size) {
  vectorized([=] {
#pragma omp simd
    for (size_t k = 0; k < size; k++) y[k] += factor * x[k];
  });
}

void multiplyEntries(const double* factors, double* y, size_t size) {
  vectorized([=] {
#pragma omp simd
    for (size_t k = 0; k < size; k++) y[k] *= factors[k];
  });
}

void scale(double factor, Vector& y) {
  for (double& entry : y) entry *= factor;
}

bool allFinite(const Vector& a) {
  return std::all_of(a.begin(), a.end(), [](double entry) { return std::isfinite(entry); });
}

double leastOverLargest(const Vector& a) {
  double least = kInfinity, largest = 0;
  for (const double entry : a) {
    if (entry > 0) least = std::min(least, entry), largest = std::max(largest, entry);
  }
  return least / largest;
}

}  // namespace elp
