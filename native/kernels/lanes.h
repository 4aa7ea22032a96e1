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
template <class GibbsPlan>
void withWidest(GibbsPlan kernel) {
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
ELP_INLINE void store(const V& from, void* to) {
  std::memcpy(to, &from, sizeof from);
}

template <class V>
ELP_INLINE void addTo(void* to, const V& term) {
  V sum;
  load(to, sum);
  store(V(sum + term), to);
}

template <class V, class T, size_t... kLane>
ELP_INLINE void widen(const T* from, V& to, std::index_sequence<kLane...>) {
  // GCC makes one instruction of this, and three of __builtin_convertvector.
  to = V{static_cast<double>(from[kLane])...};
}

// Loads a vector of doubles from an array of doubles or floats.
template <class V, class T>
ELP_INLINE void loadDoubles(const T* from, V& to) {
  if (std::is_same_v<T, double>) {
    load(from, to);
  } else {
    widen(from, to, std::make_index_sequence<sizeof(V) / sizeof(double)>{});
  }
}

template <class V>
ELP_INLINE void dropSigns(V& doubles) {
  doubles = reinterpret_cast<V>(reinterpret_cast<Lanes<int64_t, sizeof(V) / sizeof(double)>>(doubles) & INT64_MAX);
}

// Compilers vectorise a loop that seeks a maximum only if told that there is no NaN, so such loops use this.
template <class V>
ELP_INLINE void raiseTo(V& most, const V& values) {
  most = most > values ? most : values;
}

// out ← the lanes kFrom of a and b together, in which those of b follow those of a.
template <size_t... kFrom, class V>
ELP_INLINE void pickLanes(const V& a, const V& b, V& out) {
#if defined(__clang__)
  out = __builtin_shufflevector(a, b, kFrom...);
#else
  out = __builtin_shuffle(a, b, decltype(a < b){kFrom...});
#endif
}

// out ← the sums of neighbouring groups of kGroup lanes: those of a, then those of b.
template <size_t kGroup, class V, size_t... kLane>
ELP_INLINE void addNeighbours(const V& a, const V& b, V& out, std::index_sequence<kLane...>) {
  V first, second;
  pickLanes<(2 * kLane - kLane % kGroup)...>(a, b, first);
  pickLanes<(2 * kLane - kLane % kGroup + kGroup)...>(a, b, second);
  out = first + second;
}

// Adds the sum of each vector's lanes to its own entry of `out`. With kGroup above 1, a vector's lanes belong to kGroup
// entries in turn. kEntries counts all the entries, and kSpan, in the recursion, the lanes that each sum still spans.
template <size_t kEntries, size_t kGroup = 1, size_t kSpan = 0, class V, size_t kCount, class T>
ELP_INLINE void addSumsOfLanes(const V (&vectors)[kCount], T* out) {
  constexpr size_t kLanes = sizeof(V) / sizeof(T), kLeft = kSpan > 0 ? kSpan : kLanes;
  if constexpr (kLeft > kGroup) {
    V halved[(kCount + 1) / 2];
    ELP_UNROLL
    for (size_t k = 0; k < kCount; k += 2)
      addNeighbours<kGroup>(vectors[k], vectors[(k + 1) % kCount], halved[k / 2], std::make_index_sequence<kLanes>{});
    addSumsOfLanes<kEntries, kGroup, kLeft / 2>(halved, out);
  } else {
    ELP_UNROLL
    for (size_t k = 0; k < kCount; k++) {
      const V whole = vectors[k];
      Lanes<T, kEntries / kCount> sums;
      load(&whole, sums);
      addTo(out + k * kLanes, sums);
    }
  }
}

}  // namespace elp
