// Vector code chosen for the CPU at run time, so that one binary serves every x86-64 machine.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

// For what vector code calls: a function that is not inlined is compiled for the baseline.
// GCC's `flatten` inlines all the way down, and clang's only one level.
// A build that is compiled whole for its own CPU needs neither, and under sanitizers they take most of its time.
#if defined(ELP_FOR_THIS_CPU)
#define ELP_INLINE_LAMBDA
#define ELP_FLATTEN
#else
#define ELP_INLINE_LAMBDA __attribute__((always_inline))
#define ELP_FLATTEN __attribute__((flatten))
#endif
#define ELP_INLINE inline ELP_INLINE_LAMBDA

// For a loop over exp or ln alone. Each is one long dependency chain, and several vectors at once hide its latency.
#define ELP_SIMD_CHAINS _Pragma("omp simd simdlen(16)")

// The baseline has no vector form of some loops that the other instruction sets have.
#if defined(__clang__)
#pragma clang diagnostic ignored "-Wpass-failed"
#endif

namespace elp {

enum class InstructionSet { kBaseline, kAvx2, kAvx512 };

InstructionSet findInstructionSet();

inline InstructionSet bestInstructionSet() {
  static const InstructionSet best = findInstructionSet();
  return best;
}

bool findPrefersOneStream();

// Whether the CPU reads memory faster in order than in several streams. It changes no result.
inline bool prefersOneStream() {
  static const bool prefers = findPrefersOneStream();
  return prefers;
}

inline const char* nameOf(InstructionSet set) {
  return set == InstructionSet::kAvx512 ? "avx512" : set == InstructionSet::kAvx2 ? "avx2" : "baseline";
}

#if defined(__x86_64__)
#define ELP_AVX2 __attribute__((target("avx2,fma")))
#define ELP_AVX512 __attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl,avx512bw")))

template <class Loops>
ELP_AVX2 ELP_FLATTEN auto withAvx2(Loops loops) {
  return loops();
}

template <class Loops>
ELP_AVX512 ELP_FLATTEN auto withAvx512(Loops loops) {
  return loops();
}
#endif

// Compiles the lambda once for each instruction set and runs the best. Capture by value: loops over captured
// references do not vectorise.
template <class Loops>
auto vectorized(Loops loops, [[maybe_unused]] InstructionSet set = bestInstructionSet()) {
#if defined(__x86_64__)
  if (set == InstructionSet::kAvx512) return withAvx512(loops);
  if (set == InstructionSet::kAvx2) return withAvx2(loops);
#endif
  return loops();
}

// std::max and std::clamp return references, and a loop over them does not vectorise.
ELP_INLINE double larger(double a, double b) { return a > b ? a : b; }
ELP_INLINE double clamped(double value, double lower, double upper) {
  const double raised = larger(lower, value);
  return upper < raised ? upper : raised;
}

// A sum that vector code can inline. With several sums side by side, each addition need not wait for the last.
ELP_INLINE double inlinedSum(const double* values, size_t size) {
  constexpr size_t kSums = 16;
  double total = 0;
  size_t k = 0;
  if (size >= 2 * kSums) {
    double sums[kSums] = {};
    for (; k + kSums <= size; k += kSums) {
#pragma omp simd
      for (size_t lane = 0; lane < kSums; lane++) sums[lane] += values[k + lane];
    }
#pragma omp simd reduction(+ : total)
    for (size_t lane = 0; lane < kSums; lane++) total += sums[lane];
  }
  for (; k < size; k++) total += values[k];
  return total;
}

// The cap leaves room to add up many terms; below the floor the result would be denormal, which is slow.
constexpr double kLargestExponent = 690;
constexpr double kSmallestExponent = -708;

constexpr double kLn2 = 0.6931471805599453;

// exp(z) = 2^power (1 + excess), without branches so that loops over it vectorise.
struct SplitExp {
  ELP_INLINE explicit SplitExp(double z) {
    constexpr double kLog2e = 1.4426950408889634;
    constexpr double kLn2High = 0x1.62e42feep-1;
    constexpr double kLn2Low = 0x1.a39ef35793c76p-33;
    constexpr double kRounder = 0x1.8p52;  // Adding it leaves the nearest integer in the low bits.

    // z = power ln 2 + r with |r| ≤ (ln 2)/2, where Taylor's series to r¹³ is exact to rounding.
    const double rounded = z * kLog2e + kRounder;
    power = rounded - kRounder;
    const double r = (z - power * kLn2High) - power * kLn2Low;
    const double r2 = r * r;
    const double r4 = r2 * r2;
    const double low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    const double middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    const double high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
    excess = r + r2 * (low + r4 * (middle + r4 * high));

    uint64_t bits;
    std::memcpy(&bits, &rounded, sizeof bits);
    bits = (bits + 1023) << 52;
    std::memcpy(&scale, &bits, sizeof bits);
  }

  double power, excess;
  // 2^power, where that is a normal double.
  double scale;
};

// exp(z) within 1 ULP, without branches. It is 0 below kSmallestExponent, and exp(kLargestExponent) above that cap and
// for NaN.
ELP_INLINE double cappedExp(double z) {
  const double capped = z <= kLargestExponent ? z : kLargestExponent;
  const SplitExp split(capped >= kSmallestExponent ? capped : 0);
  return capped >= kSmallestExponent ? (1 + split.excess) * split.scale : 0;
}

// ln x within a few ULP, for a positive normal x, without branches. It is finite for 0 too.
ELP_INLINE double plainLog(double x) {
  // x = 2ᵏ f with 1/√2 ≤ f < √2, and ln f = 2 atanh(s), where |s| < 0.172.
  constexpr uint64_t kOne = 0x3ff0000000000000, kRootHalf = 0x3fe6a09e667f3bcd, kTwoTo52 = 0x4330000000000000;
  uint64_t bits;
  std::memcpy(&bits, &x, sizeof bits);
  const uint64_t biased = (bits + (kOne - kRootHalf)) >> 52;
  const uint64_t fractionBits = bits - (biased << 52) + kOne, powerBits = biased | kTwoTo52;
  double fraction, power;
  std::memcpy(&fraction, &fractionBits, sizeof bits);
  std::memcpy(&power, &powerBits, sizeof bits);
  const double s = (fraction - 1) / (fraction + 1), s2 = s * s, s4 = s2 * s2;
  const double odd = 1.0 / 3 + s4 * (1.0 / 7 + s4 * (1.0 / 11 + s4 * (1.0 / 15 + s4 * (1.0 / 19))));
  const double even = 1.0 / 5 + s4 * (1.0 / 9 + s4 * (1.0 / 13 + s4 * (1.0 / 17 + s4 * (1.0 / 21))));
  return (power - (0x1p52 + 1023)) * kLn2 + 2 * (s + s * (s2 * odd + s4 * even));
}

}  // namespace elp
