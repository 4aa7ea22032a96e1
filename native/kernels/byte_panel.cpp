#include "kernels/byte_panel.h"

#include <algorithm>

#include "kernels/simd.h"

namespace elp {
namespace {

constexpr size_t kGroup = BytePanel::kColumnStep, kRun = BytePanel::kRowStep, kHalf = BytePanel::kWordsPerRun;

template <class T>
ELP_INLINE uint32_t byteOf(T value, double centre, double gain) {
  auto entry = static_cast<float>((value - static_cast<T>(centre)) * static_cast<T>(gain) + T{BytePanel::kZero + 0.5});
  entry = entry > 0.0f ? entry : 0.0f;
  entry = entry < 255.0f ? entry : 255.0f;
  return static_cast<uint32_t>(static_cast<int32_t>(entry));
}

// Callers pack a matrix piece by piece, and memory would stand idle during the rounding. This fetches the entries that
// lie `distance` further on, which may be past the end.
template <class T>
ELP_INLINE void fetchAhead(const T* values, size_t count, size_t distance) {
  const uintptr_t first = reinterpret_cast<uintptr_t>(values) + distance * sizeof(T);
  for (size_t byte = 0; byte < count * sizeof(T); byte += 64)
    __builtin_prefetch(reinterpret_cast<void*>(first + byte), 0, 2);
}

// One run of rows of two columns.
template <class T>
ELP_INLINE void packRun(const T* first, const T* second, const double* centre, const double* gain, uint32_t* words) {
#pragma omp simd
  for (size_t l = 0; l < kHalf; l++) {
    const size_t h = l + kHalf;
    words[l] = byteOf(first[l], centre[l], gain[l]) | byteOf(first[h], centre[h], gain[h]) << 8 |
               byteOf(second[l], centre[l], gain[l]) << 16 | byteOf(second[h], centre[h], gain[h]) << 24;
  }
}

}  // namespace

template <class T>
void packColumns(const T* values, size_t rows, size_t cols, size_t stride, const ByteScale& scale,
                 const BytePanel& panel) {
  vectorized([=] {
    const size_t whole = rows / kRun * kRun;
    for (size_t c = 0; c < (cols + kGroup - 1) / kGroup * kGroup; c += 2) {
      const size_t first = std::min(c, cols - 1) * stride, second = std::min(c + 1, cols - 1) * stride;
      // A short last run reads on into the next column, where there is one.
      const size_t end = second + panel.rows <= (cols - 1) * stride + rows ? panel.rows : whole;
      for (size_t r = 0; r < end; r += kRun) {
        fetchAhead(values + first + 2 * r, 2 * kRun, cols * stride);
        packRun(values + first + r, values + second + r, scale.centre + r, scale.gain + r, panel.at(r, c));
      }
      if (end == panel.rows) continue;
      T rest[2][kRun] = {};
      std::copy_n(values + first + whole, rows - whole, rest[0]);
      std::copy_n(values + second + whole, rows - whole, rest[1]);
      packRun(rest[0], rest[1], scale.centre + whole, scale.gain + whole, panel.at(whole, c));
    }
  });
}

template <class T>
void packRows(const T* values, size_t rows, size_t cols, size_t stride, const ByteScale& scale,
              const BytePanel& panel) {
  constexpr size_t kWords = 128;
  vectorized([=] {
    for (size_t left = 0; left < cols; left += 2 * kWords) {
      const size_t width = std::min(2 * kWords, cols - left), words = (width + kGroup - 1) / kGroup * kGroup / 2;
      uint32_t packed[kHalf][kWords];
      for (size_t l = 0; l < kHalf; l++) {
        const size_t low = std::min(l, rows - 1), high = std::min(l + kHalf, rows - 1);
        const T *a = values + low * stride + left, *b = values + high * stride + left;
        const auto wordOf = [=, centreA = scale.centre[low], gainA = scale.gain[low], centreB = scale.centre[high],
                             gainB = scale.gain[high]](size_t first, size_t second) ELP_INLINE_LAMBDA {
          return byteOf(a[first], centreA, gainA) | byteOf(b[first], centreB, gainB) << 8 |
                 byteOf(a[second], centreA, gainA) << 16 | byteOf(b[second], centreB, gainB) << 24;
        };
        fetchAhead(a, width, kRun * stride), fetchAhead(b, width, kRun * stride);
#pragma omp simd
        for (size_t k = 0; k < width / 2; k++) packed[l][k] = wordOf(2 * k, 2 * k + 1);
        std::fill(packed[l] + width / 2, packed[l] + words, wordOf(width - 1, width - 1));
      }
      for (size_t k = 0; k < words; k++) {
        for (size_t l = 0; l < kHalf; l++) panel.at(0, left + 2 * k)[l] = packed[l][k];
      }
    }
  });
}

template void packColumns(const double*, size_t, size_t, size_t, const ByteScale&, const BytePanel&);
template void packColumns(const float*, size_t, size_t, size_t, const ByteScale&, const BytePanel&);
template void packRows(const double*, size_t, size_t, size_t, const ByteScale&, const BytePanel&);
template void packRows(const float*, size_t, size_t, size_t, const ByteScale&, const BytePanel&);

}  // namespace elp
