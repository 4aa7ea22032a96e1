#include "kernels/byte_products.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/lanes.h"
#include "kernels/prefetcher.h"
#include "kernels/vector.h"

namespace elp {
namespace {

constexpr size_t kRun = BytePanel::kRowStep, kHalf = BytePanel::kWordsPerRun;

ELP_INLINE int32_t byteAt(uint32_t word, unsigned place) { return static_cast<int32_t>(word >> (8 * place) & 255); }

void portableTransposed(const BytePanel& panel, const int16_t* x, float* y) {
  for (size_t c = 0; c < panel.cols; c += 2) {
    const uint32_t* words = panel.at(0, c);
    float first = 0, second = 0;
#pragma omp simd reduction(+ : first, second)
    for (size_t k = 0; k < panel.rows / 2; k++) {
      first += static_cast<float>(byteAt(words[k], 0) * x[2 * k] + byteAt(words[k], 1) * x[2 * k + 1]);
      second += static_cast<float>(byteAt(words[k], 2) * x[2 * k] + byteAt(words[k], 3) * x[2 * k + 1]);
    }
    y[c] += first, y[c + 1] += second;
  }
}

template <bool kSquares>
void portableProduct(const BytePanel& panel, const int16_t* x, double unit, double* y) {
  const auto entry = [](uint32_t word, unsigned place) {
    const int32_t byte = byteAt(word, place), centred = byte - BytePanel::kZero;
    return kSquares ? centred * centred : byte;
  };
  for (size_t c = 0; c < panel.cols; c += 2) {
    const int32_t first = x[c], second = x[c + 1];
    for (size_t r = 0; r < panel.rows; r += kRun) {
      const uint32_t* words = panel.at(r, c);
#pragma omp simd
      for (size_t l = 0; l < kHalf; l++) {
        y[r + l] += unit * (entry(words[l], 0) * first + entry(words[l], 2) * second);
        y[r + kHalf + l] += unit * (entry(words[l], 1) * first + entry(words[l], 3) * second);
      }
    }
  }
}

constexpr size_t kLines = BytePanel::kColumnStep / 2;

// The vectors of one instruction set, and the steps that no compiler finds by itself.
template <size_t kBytes>
struct Vectors;

#if defined(__x86_64__)
template <>
struct Vectors<32> {
  using Ints = Lanes<int32_t, 8>;

  // Left to itself, GCC would read the bytes from memory again for each use.
  ELP_AVX2 static void loadOnce(const void* from, Ints& bytes) {
    load(from, bytes);
    asm("" : "+x"(bytes));
  }
  // sum += a₀b₀ + a₁b₁, a₂b₂ + a₃b₃, … for vectors of 16-bit numbers.
  ELP_AVX2 static void addPairs(const Ints& a, const Ints& b, Ints& sum) {
    sum += Ints(_mm256_madd_epi16(__m256i(a), __m256i(b)));
  }
  // widen and repeat spread each 16 bytes over two vectors: as 16-bit numbers, or with each 32 bits twice.
  ELP_AVX2 static void widen(const Ints& bytes, Ints (&out)[2]) {
    out[0] = Ints(_mm256_unpacklo_epi8(__m256i(bytes), __m256i{}));
    out[1] = Ints(_mm256_unpackhi_epi8(__m256i(bytes), __m256i{}));
  }
  ELP_AVX2 static void repeat(const Ints& pairs, Ints (&out)[2]) {
    out[0] = Ints(_mm256_shuffle_epi32(__m256i(pairs), 0x50));
    out[1] = Ints(_mm256_shuffle_epi32(__m256i(pairs), 0xfa));
  }
};

template <>
struct Vectors<64> {
  using Ints = Lanes<int32_t, 16>;

  ELP_AVX512 static void loadOnce(const void* from, Ints& bytes) {
    load(from, bytes);
    asm("" : "+v"(bytes));
  }
  ELP_AVX512 static void addPairs(const Ints& a, const Ints& b, Ints& sum) {
    sum += Ints(_mm512_madd_epi16(__m512i(a), __m512i(b)));
  }
  ELP_AVX512 static void widen(const Ints& bytes, Ints (&out)[2]) {
    out[0] = Ints(_mm512_unpacklo_epi8(__m512i(bytes), __m512i{}));
    out[1] = Ints(_mm512_unpackhi_epi8(__m512i(bytes), __m512i{}));
  }
  ELP_AVX512 static void repeat(const Ints& pairs, Ints (&out)[2]) {
    out[0] = Ints(_mm512_maskz_shuffle_epi32(0xffff, __m512i(pairs), _MM_PERM_BBAA));
    out[1] = Ints(_mm512_maskz_shuffle_epi32(0xffff, __m512i(pairs), _MM_PERM_DDCC));
  }
};
#endif

// Prefetches so that memory is never idle. Panels are contiguous, and each gets Pᵀx and then P x. The first product
// fetches the second half of its own panel, and the second product the first half of the next panel.
class Lead {
 public:
  ELP_INLINE Lead(const BytePanel& panel, size_t halves)
      : next_(reinterpret_cast<uintptr_t>(panel.words) + halves * panel.rows * panel.cols / 2 +
              std::max(kLeastLead, BytePanel::kColumnStep * panel.rows)) {}

  // Prefetches for a step that reads `read` runs of each of kLines lines, of which `used` lie within the panel.
  ELP_INLINE void fetch(size_t read, size_t used) {
    for (size_t k = 0; k < read; k++) fetchLine<Reuse::kSecondLevel>(next_ + k * Prefetcher::kLine);
    next_ += used * Prefetcher::kLine;
  }
  // Steps back over runs that `fetch` counted but that lay past the end of a line.
  ELP_INLINE void giveBack(size_t runs) { next_ -= runs * Prefetcher::kLine; }

 private:
  static constexpr size_t kLeastLead = 4096;

  uintptr_t next_;
};

// A vector holds one run of a line, or two. It may reach a run past the line's end, which then counts for nothing.
template <size_t kBytes>
struct Products {
  using V = Vectors<kBytes>;
  using Ints = typename V::Ints;
  using Floats = Lanes<float, kBytes / 4>;
  using Shorts = Lanes<uint16_t, kBytes / 2>;
  static constexpr size_t kRuns = kBytes / (4 * kHalf), kRows = kRuns * kRun;

  ELP_INLINE static void transposed(const BytePanel& panel, const int16_t* x, float* y) {
    // A 32-bit sum holds 256 terms, and a vector adds four to each.
    constexpr size_t kRowsPerSum = 64 * kRows;
    const size_t rows = panel.rows, stride = rows / 2;
    Lead lead(panel, 1);
    for (size_t c = 0; c < panel.cols; c += 2 * kLines) {
      Floats totals[kLines];
      ELP_UNROLL
      for (size_t k = 0; k < kLines; k++) totals[k] = Floats{};
      for (size_t top = 0; top < rows; top += kRowsPerSum) {
        Ints sums[kLines], given, factors[2], entries[2];
        ELP_UNROLL
        for (size_t k = 0; k < kLines; k++) sums[k] = Ints{};
        const uint32_t* run = panel.at(top, c);
        for (const int16_t *own = x + top, *end = x + std::min(top + kRowsPerSum, rows); own < end;
             own += kRows, run += kRows / 2) {
          lead.fetch(kRuns, kRuns);
          load(own, given);
          V::repeat(given, factors);
          ELP_UNROLL
          for (size_t k = 0; k < kLines; k++) {
            V::loadOnce(run + k * stride, given);
            V::widen(given, entries);
            V::addPairs(entries[0], factors[0], sums[k]), V::addPairs(entries[1], factors[1], sums[k]);
          }
        }
        ELP_UNROLL
        for (size_t k = 0; k < kLines; k++) totals[k] += __builtin_convertvector(sums[k], Floats);
      }
      lead.giveBack(rows % kRows / kRun);
      // The lanes of a line belong to its two columns in turn, so they add up two at a time.
      addSumsOfLanes<2 * kLines, 2>(totals, y + c);
    }
  }

  // Adds `lines` lines, a multiple of kLines, to `runs` runs of rows.
  template <bool kSquares>
  ELP_INLINE static void addRuns(const uint32_t* words, size_t stride, size_t lines, size_t runs, const int16_t* x,
                                 double unit, double* y, Lead& lead) {
    Ints sums[2] = {Ints{}, Ints{}};
    Floats totals[2] = {Floats{}, Floats{}};
    for (size_t line = 0; line < lines; line += kLines, words += kLines * stride, x += 2 * kLines) {
      if (!kSquares) lead.fetch(kRuns, runs);
      ELP_UNROLL
      for (size_t k = 0; k < kLines; k++) {
        Ints bytes;
        int32_t pair;
        V::loadOnce(words + k * stride, bytes), load(x + 2 * k, pair);
        ELP_UNROLL
        for (size_t half = 0; half < 2; half++) {
          Shorts entries = half == 0 ? Shorts(bytes) & 255 : Shorts(bytes) >> 8;
          if (kSquares) entries -= BytePanel::kZero, entries *= entries;
          V::addPairs(Ints(entries), pair - Ints{}, sums[half]);
          // A 32-bit sum holds only four terms of squares.
          if (kSquares && k % 2 == 1) totals[half] += __builtin_convertvector(sums[half], Floats), sums[half] = Ints{};
        }
      }
    }
    ELP_UNROLL
    for (size_t half = 0; half < 2; half++) {
      std::conditional_t<kSquares, float, int32_t> found[kRuns * kHalf];
      if (kSquares) {
        std::memcpy(found, &totals[half], kBytes);
      } else {
        std::memcpy(found, &sums[half], kBytes);
      }
      for (size_t run = 0; run < runs; run++) {
#pragma omp simd
        for (size_t l = 0; l < kHalf; l++) y[run * kRun + half * kHalf + l] += unit * found[run * kHalf + l];
      }
    }
  }

  template <bool kSquares>
  ELP_INLINE static void product(const BytePanel& panel, const int16_t* x, double unit, double* y) {
    // A 32-bit sum would hold 256 terms, but each line must stay in the first-level cache until its next run.
    constexpr size_t kColumnsPerSum = 128;
    Lead lead(panel, 2);
    for (size_t c = 0, rows = panel.rows; c < panel.cols; c += kColumnsPerSum) {
      const uint32_t* words = panel.at(0, c);
      const size_t lines = std::min(kColumnsPerSum, panel.cols - c) / 2;
      for (size_t r = 0; r < rows; r += kRows)
        addRuns<kSquares>(words + r / 2, rows / 2, lines, std::min(kRuns, (rows - r) / kRun), x + c, unit, y + r, lead);
    }
  }
};

template <bool kSquares>
void addProduct(const BytePanel& panel, const int16_t* x, double unit, double* y) {
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    if constexpr (bytes >= 32) {
      Products<bytes>::template product<kSquares>(panel, x, unit, y);
    } else {
      portableProduct<kSquares>(panel, x, unit, y);
    }
  });
}

}  // namespace

Rounding roundToShorts(const double* values, size_t size, int16_t* shorts) {
  return vectorized([=] {
    // Without their signs, doubles are ordered as their leading words are, and integers have a maximum that vectorises.
    int32_t leading = 0;
#pragma omp simd reduction(max : leading)
    for (size_t k = 0; k < size; k++) {
      uint64_t bits;
      std::memcpy(&bits, values + k, sizeof bits);
      leading = std::max(leading, static_cast<int32_t>(bits >> 32 & INT32_MAX));
    }
    const uint64_t bits = (static_cast<uint64_t>(leading) << 32) | UINT32_MAX;
    double largest;
    std::memcpy(&largest, &bits, sizeof bits);
    if (!(largest < kInfinity)) return std::fill_n(shorts, size, 0), Rounding{NAN, NAN, NAN};
    const double unit = std::max(largest, 1e-300) / INT16_MAX, factor = 1 / unit;
    int64_t units = 0;
#pragma omp simd
    for (size_t k = 0; k < size; k++)
      shorts[k] = static_cast<int16_t>(static_cast<int32_t>(values[k] * factor + (INT16_MAX + 0.5)) - INT16_MAX);
    for (size_t first = 0; first < size; first += INT16_MAX)
      units += std::accumulate(shorts + first, shorts + std::min<size_t>(size, first + INT16_MAX), int32_t{0});
    return Rounding{unit, inlinedSum(values, size), unit * static_cast<double>(units)};
  });
}

void addByteTransposed(const BytePanel& panel, const int16_t* x, float* y) {
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    if constexpr (bytes >= 32) {
      Products<bytes>::transposed(panel, x, y);
    } else {
      portableTransposed(panel, x, y);
    }
  });
}

void addByteProduct(const BytePanel& panel, const int16_t* x, double unit, double* y) {
  addProduct<false>(panel, x, unit, y);
}

void addByteSquares(const BytePanel& panel, const int16_t* x, double unit, double* y) {
  addProduct<true>(panel, x, unit, y);
}

}  // namespace elp
