#include "kernels/byte_panel.h"

#include <algorithm>

#include "kernels/lanes.h"

namespace elp {
namespace {

constexpr size_t kGroup = BytePanel::kColumnStep;

template <size_t kBytes>
struct Kernels {
  static constexpr size_t kLanes = kBytes / sizeof(float);
  using Floats = Lanes<float, kLanes>;

  // Calls use(k, entries) for the group's columns, at one run of rows.
  template <bool kSquares, class Use>
  ELP_INLINE static void unpack(const uint32_t* words, size_t rows, Use use) {
    ELP_UNROLL
    for (size_t half = 0; half < 2; half++) {
      Lanes<uint32_t, kLanes> word;
      load(words + half * rows, word);
      ELP_UNROLL
      for (unsigned k = 0; k < 4; k++) {
        Floats entries = __builtin_convertvector(reinterpret_cast<Lanes<int32_t, kLanes>>(word << (8 * k)), Floats);
        if (kSquares) entries *= entries;
        use(4 * half + k, entries);
      }
    }
  }

  template <bool kSquares>
  ELP_INLINE static void product(BytePanel panel, const float* x, float* y) {
    for (size_t c = 0; c < panel.cols; c += kGroup) {
      Floats weights[kGroup];
      ELP_UNROLL
      for (size_t k = 0; k < kGroup; k++) weights[k] = x[c + k] - Floats{};
      for (size_t r = 0; r < panel.rows; r += kLanes) {
        Floats sums[2] = {};
        unpack<kSquares>(panel.words + c / 4 * panel.rows + r, panel.rows,
                         [&](size_t k, const Floats& entries)
                             ELP_INLINE_LAMBDA { sums[k % 2] += entries * weights[k]; });
        addTo(y + r, sums[0] += sums[1]);
      }
    }
  }

  ELP_INLINE static void transposed(BytePanel panel, const float* x, float* y) {
    const size_t distance = panel.rows > 1024 ? 1024 : (4096 / (kGroup * panel.rows) + 1) * kGroup * panel.rows;
    for (size_t c = 0; c < panel.cols; c += kGroup) {
      Floats sums[kGroup] = {};
      for (size_t r = 0; r < panel.rows; r += kLanes) {
        Floats weights;
        load(x + r, weights);
        // This product is the first to read the panel, so it fetches what follows.
        const auto ahead = reinterpret_cast<uintptr_t>(panel.words + c / 4 * panel.rows + r) + distance;
        __builtin_prefetch(reinterpret_cast<void*>(ahead));
        __builtin_prefetch(reinterpret_cast<void*>(ahead + 4 * panel.rows));
        unpack<false>(panel.words + c / 4 * panel.rows + r, panel.rows,
                      [&](size_t k, const Floats& entries) ELP_INLINE_LAMBDA { sums[k] += entries * weights; });
      }
      addSumsOfLanes<kLanes, kGroup>(sums, y + c);
    }
  }
};

// The word of four entries of one row.
template <class T>
ELP_INLINE uint32_t wordOf(T first, T second, T third, T fourth, double centre, double gain) {
  const auto append = [=](uint32_t word, T value) ELP_INLINE_LAMBDA {
    auto entry = static_cast<float>((value - static_cast<T>(centre)) * static_cast<T>(gain));
    entry = entry > -126.0f ? entry : -126.0f;
    entry = entry < 126.0f ? entry : 126.0f;
    const auto units = static_cast<uint32_t>(static_cast<int32_t>(entry * 0x1p24f)), fraction = word >> 8;
    return ((units + (1u << 23) - fraction) & 0xff000000) | fraction;
  };
  return append(append(append(append(0, fourth), third), second), first);
}

}  // namespace

template <class T>
void packColumns(const T* values, size_t rows, size_t cols, size_t stride, const ByteScale& scale,
                 const BytePanel& panel) {
  vectorized([=] {
    for (size_t c = 0; c < (cols + kGroup - 1) / kGroup * kGroup; c += 4) {
      uint32_t* words = panel.words + c / 4 * panel.rows;
      const auto column = [=](size_t k) { return values + std::min(c + k, cols - 1) * stride; };
      const T *a0 = column(0), *a1 = column(1), *a2 = column(2), *a3 = column(3);
      // The last run of rows overlaps the one before it, rather than leave a slow remainder.
      const size_t run = std::min(rows, BytePanel::kRowStep);
      const auto packRun = [=](size_t first, size_t count) ELP_INLINE_LAMBDA {
#pragma omp simd
        for (size_t r = first; r < first + count; r++)
          words[r] = wordOf(a0[r], a1[r], a2[r], a3[r], scale.centre[r], scale.gain[r]);
      };
      if (rows % run != 0) std::fill_n(words + panel.rows - run, run, 0), packRun(rows - run, run);
      packRun(0, rows / run * run);
    }
  });
}

template <class T>
void packRows(const T* values, size_t rows, size_t cols, size_t stride, const ByteScale& scale,
              const BytePanel& panel) {
  constexpr size_t kWords = 64, kRows = BytePanel::kRowStep;
  vectorized([=] {
    for (size_t left = 0; left < cols; left += 4 * kWords) {
      const size_t width = std::min(4 * kWords, cols - left), whole = width / 4,
                   words = (width + kGroup - 1) / kGroup * 2;
      uint32_t packed[kRows][kWords];
      for (size_t r = rows; r < kRows; r++) std::fill_n(packed[r], kWords, 0);
      for (size_t r = 0; r < rows; r++) {
        const T* a = values + r * stride + left;
        const double centre = scale.centre[r], gain = scale.gain[r];
#pragma omp simd
        for (size_t k = 0; k < whole; k++)
          packed[r][k] = wordOf(a[4 * k], a[4 * k + 1], a[4 * k + 2], a[4 * k + 3], centre, gain);
        const auto at = [=](size_t c) { return a[std::min(c, width - 1)]; };
        for (size_t k = whole; k < words; k++)
          packed[r][k] = wordOf(at(4 * k), at(4 * k + 1), at(4 * k + 2), at(4 * k + 3), centre, gain);
      }
      for (size_t k = 0; k < words; k++) {
        for (size_t r = 0; r < kRows; r++) panel.words[(left / 4 + k) * panel.rows + r] = packed[r][k];
      }
    }
  });
}

template void packColumns(const double*, size_t, size_t, size_t, const ByteScale&, const BytePanel&);
template void packColumns(const float*, size_t, size_t, size_t, const ByteScale&, const BytePanel&);
template void packRows(const double*, size_t, size_t, size_t, const ByteScale&, const BytePanel&);
template void packRows(const float*, size_t, size_t, size_t, const ByteScale&, const BytePanel&);

void addByteProduct(const BytePanel& panel, const float* x, float* y, bool squares) {
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    using K = Kernels<bytes>;
    squares ? K::template product<true>(panel, x, y) : K::template product<false>(panel, x, y);
  });
}

void addByteTransposed(const BytePanel& panel, const float* x, float* y) {
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA { Kernels<bytes>::transposed(panel, x, y); });
}

}  // namespace elp
