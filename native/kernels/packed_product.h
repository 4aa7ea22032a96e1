// Products of lines, read where they lie, with a narrow matrix that is packed once. `gemm` would pack both at every
// call, which for a few dozen columns takes a third as long as the arithmetic.
#pragma once

#include <cstddef>

namespace elp {

// A packed matrix has this many entries in each of its rows, of which the last may be padding.
template <class T>
constexpr size_t kPackedWidth = 256 / sizeof(T);

// The product is fastest when the number of lines is a multiple of this.
constexpr size_t kLinesPerProduct = 6;

template <class T>
struct PackedProduct {
  // `count` lines of `depth` entries, which begin `stride` apart.
  const T* lines;
  size_t count, depth, stride;
  // `depth` rows, of which the first `width` entries count.
  const T* packed;
  size_t width;
};

// out = lines · packed, with rows that begin `strideOfOut` apart. It may write up to kPackedWidth entries in each.
template <class T>
void multiplyPacked(const PackedProduct<T>& product, T* out, size_t strideOfOut);

}  // namespace elp
