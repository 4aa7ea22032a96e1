#include "kernels/elementary.h"

#include <cmath>

#include "kernels/simd.h"
#include "kernels/vector.h"

namespace elp::portable {
namespace {

// Beyond these exp overflows, or rounds to zero.
constexpr double kOverflow = 710, kUnderflow = -746;
// Beyond this, the 1 in exp − 1 or the exp itself is lost in rounding.
constexpr double kDigitsApart = 40;

}  // namespace

double exp(double z) {
  if (z >= kSmallestExponent && z <= kLargestExponent) return cappedExp(z);
  if (!(z > kUnderflow && z < kOverflow)) return z < 0 ? 0 : z + kInfinity;
  const SplitExp split(z);
  return std::ldexp(1 + split.excess, static_cast<int>(split.power));
}

double expm1(double z) {
  if (!(std::abs(z) < kDigitsApart)) return exp(z) - 1;
  const SplitExp split(z);
  return split.scale * split.excess + (split.scale - 1);
}

double log(double x) {
  if (std::isnormal(x) && x > 0) return plainLog(x);
  // A denormal number is its bits times 2⁻¹⁰⁷⁴, even where arithmetic would take it for zero.
  uint64_t bits;
  std::memcpy(&bits, &x, sizeof bits);
  if (bits > 0 && bits < uint64_t{1} << 52) return plainLog(static_cast<double>(bits)) - 1074 * kLn2;
  return x == 0 ? -kInfinity : x > 0 ? x : std::numeric_limits<double>::quiet_NaN();
}

void expOfEach(const double* values, size_t size, double* powers) {
  vectorized([=] {
    ELP_SIMD_CHAINS
    for (size_t k = 0; k < size; k++) powers[k] = cappedExp(values[k]);
  });
  for (size_t k = 0; k < size; k++) {
    if (!(values[k] >= kSmallestExponent && values[k] <= kLargestExponent)) powers[k] = exp(values[k]);
  }
}

void logOfEach(const double* values, size_t size, double* logs) {
  const auto isOrdinary = [](double x) ELP_INLINE_LAMBDA {
    return ((x >= std::numeric_limits<double>::min()) & (x < kInfinity)) | (x == 0);
  };
  const double others = vectorized([=] {
    ELP_SIMD_CHAINS
    for (size_t k = 0; k < size; k++) logs[k] = values[k] == 0 ? -kInfinity : plainLog(values[k]);
    double count = 0;
#pragma omp simd reduction(+ : count)
    for (size_t k = 0; k < size; k++) count += isOrdinary(values[k]) ? 0.0 : 1.0;
    return count;
  });
  for (size_t k = 0; others > 0 && k < size; k++) logs[k] = isOrdinary(values[k]) ? logs[k] : log(values[k]);
}

// The ratio makes up for the rounding of 1 + x (Goldberg, 1991, theorem 4).
double log1p(double x) {
  const double sum = 1 + x;
  return sum == 1 || x == kInfinity ? x : log(sum) * (x / (sum - 1));
}

}  // namespace elp::portable
