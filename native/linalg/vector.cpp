#include "linalg/vector.h"

#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <new>

#include "linalg/simd.h"

namespace elp {

double dot(const double* a, const double* b, size_t size) {
  return vectorized([=] {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t k = 0; k < size; k++) sum += a[k] * b[k];
    return sum;
  });
}

double sum(const double* a, size_t size) {
  return vectorized([=] {
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t k = 0; k < size; k++) total += a[k];
    return total;
  });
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

void preferHugePages([[maybe_unused]] void* data, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr uintptr_t kHugePage = 2 << 20;
  const uintptr_t begin = (reinterpret_cast<uintptr_t>(data) + kHugePage - 1) & ~(kHugePage - 1);
  const uintptr_t end = (reinterpret_cast<uintptr_t>(data) + bytes) & ~(kHugePage - 1);
  if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_HUGEPAGE);
#endif
}

void* allocateAligned(size_t bytes, bool hugePages) {
  void* data = nullptr;
  if (posix_memalign(&data, 64, std::max<size_t>(bytes, 1)) != 0) throw std::bad_alloc();
  if (hugePages) preferHugePages(data, bytes);
  return data;
}

}  // namespace elp
