#include "kernels/packed_product.h"

#include <algorithm>

#include "kernels/lanes.h"

namespace elp {
namespace {

// A tile of the product stays in registers. A short one repeats its last line.
template <size_t kLanes, size_t kVectors, class T>
ELP_INLINE void multiplyPackedTile(const PackedProduct<T>& product, size_t top, size_t left, T* out,
                                   size_t strideOfOut) {
  using V = Lanes<T, kLanes>;
  V sums[kLinesPerProduct][kVectors] = {}, entries[kVectors];
  const T* lines[kLinesPerProduct];
  ELP_UNROLL
  for (size_t r = 0; r < kLinesPerProduct; r++)
    lines[r] = product.lines + std::min(top + r, product.count - 1) * product.stride;
  const T* row = product.packed + left;
  for (size_t k = 0; k < product.depth; k++, row += kPackedWidth<T>) {
    ELP_UNROLL
    for (size_t v = 0; v < kVectors; v++) load(row + v * kLanes, entries[v]);
    ELP_UNROLL
    for (size_t r = 0; r < kLinesPerProduct; r++) {
      const V factor = lines[r][k] - V{};
      ELP_UNROLL
      for (size_t v = 0; v < kVectors; v++) sums[r][v] += entries[v] * factor;
    }
  }
  ELP_UNROLL
  for (size_t r = 0; r < kLinesPerProduct; r++) {
    ELP_UNROLL
    for (size_t v = 0; v < kVectors; v++)
      store(V(sums[r][v]), out + std::min(top + r, product.count - 1) * strideOfOut + left + v * kLanes);
  }
}

}  // namespace

template <class T>
void multiplyPacked(const PackedProduct<T>& whole, T* out, size_t strideOfOut) {
  withWidest([=, product = whole](auto bytes) ELP_INLINE_LAMBDA {
    // AVX-512 has twice as many registers.
    constexpr size_t kLanes = bytes / sizeof(T), kVectors = bytes == 64 ? 4 : 2;
    for (size_t top = 0; top < product.count; top += kLinesPerProduct) {
      size_t left = 0;
      for (; left + (kVectors - 1) * kLanes < product.width; left += kVectors * kLanes)
        multiplyPackedTile<kLanes, kVectors>(product, top, left, out, strideOfOut);
      for (; left + kLanes < product.width; left += 2 * kLanes)
        multiplyPackedTile<kLanes, 2>(product, top, left, out, strideOfOut);
      if (left < product.width) multiplyPackedTile<kLanes, 1>(product, top, left, out, strideOfOut);
    }
  });
}

template void multiplyPacked(const PackedProduct<double>&, double*, size_t);
template void multiplyPacked(const PackedProduct<float>&, float*, size_t);

}  // namespace elp
