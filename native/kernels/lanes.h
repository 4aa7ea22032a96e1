// Explicit vectors, in the extension that GCC and clang share. They go by reference throughout: by value, their calling
// convention would depend on the instruction set.
#pragma once

#include <type_traits>
#include <utility>

#include "kernels/simd.h"

#define ELP_UNROLL _Pragma("GCC unroll 8")

namespace elp {

template <class T, size_t kCount>
struct LanesOf {
  typedef T Type __attribute__((vector_size(sizeof(T) * kCount)));
};
template <class T, size_t kCount>
using Lanes = typename LanesOf<T, kCount>::Type;

// Runs kernel(bytes), compiled for the best instruction set; `bytes` is the size of its vectors, as a constant.
template <class Kernel>
void withWidest(Kernel kernel) {
#if defined(__x86_64__)
  const InstructionSet set = bestInstructionSet();
  if (set == InstructionSet::kAvx512) return withAvx512([=] { kernel(std::integral_constant<size_t, 64>{}); });
  if (set == InstructionSet::kAvx2) return withAvx2([=] { kernel(std::integral_constant<size_t, 32>{}); });
#endif
  kernel(std::integral_constant<size_t, 16>{});
}

template <class V>
ELP_INLINE void load(const void* from, V& to) {
  std::memcpy(&to, from, sizeof to);
}

template <class V>
ELP_INLINE void addTo(void* to, const V& term) {
  V sum;
  load(to, sum);
  sum += term;
  std::memcpy(to, &sum, sizeof sum);
}

template <class V, class T, size_t... kLane>
ELP_INLINE void widen(const T* from, V& to, std::index_sequence<kLane...>) {
  // GCC makes one instruction of this, and three of __builtin_convertvector.
  to = V{static_cast<double>(from[kLane])...};
}

// Doubles, from doubles or floats.
template <class V, class T>
ELP_INLINE void loadDoubles(const T* from, V& to) {
  std::is_same_v<T, double> ? load(from, to) : widen(from, to, std::make_index_sequence<sizeof(V) / sizeof(double)>{});
}

// Compilers vectorise a loop that seeks a maximum only if told that there is no NaN, so such loops use this.
template <class V>
ELP_INLINE void raiseTo(V& most, const V& values) {
  most = most > values ? most : values;
}

// out ← the sums of neighbouring lanes: those of a, then those of b.
template <class V, size_t... kLane>
ELP_INLINE void addNeighbours(const V& a, const V& b, V& out, std::index_sequence<kLane...>) {
#if defined(__clang__)
  out = __builtin_shufflevector(a, b, (2 * kLane)...) + __builtin_shufflevector(a, b, (2 * kLane + 1)...);
#else
  using Mask = decltype(a < b);
  out = __builtin_shuffle(a, b, Mask{(2 * kLane)...}) + __builtin_shuffle(a, b, Mask{(2 * kLane + 1)...});
#endif
}

// out[k] += the sum of the lanes of vectors[k], for each of kCount vectors, which it overwrites.
template <size_t kLanes, size_t kCount, class V, class T>
ELP_INLINE void addSumsOfLanes(V* vectors, T* out) {
  ELP_UNROLL
  for (size_t folded = 2; folded <= kLanes; folded *= 2) {
    const size_t left = (kCount + folded - 1) / folded;
    ELP_UNROLL
    for (size_t k = 0; k < left; k++) {
      addNeighbours(vectors[2 * k], vectors[2 * k + 1], vectors[k], std::make_index_sequence<kLanes>{});
    }
  }
  constexpr size_t kEach = kLanes < kCount ? kLanes : kCount;
  ELP_UNROLL
  for (size_t k = 0; k < kCount / kEach; k++) {
    Lanes<T, kEach> sums;
    load(&vectors[k], sums);
    addTo(out + k * kEach, sums);
  }
}

}  // namespace elp
