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

#if defined(__x86_64__)
using Ints = Lanes<int32_t, 8>;
using Floats = Lanes<float, 8>;
constexpr size_t kLines = BytePanel::kColumnStep / 2;

// sum += a₀b₀ + a₁b₁, a₂b₂ + a₃b₃, … for vectors of 16-bit numbers.
ELP_AVX2 ELP_INLINE void addPairs(const __m256i& a, const __m256i& b, Ints& sum) {
  sum += reinterpret_cast<Ints>(_mm256_madd_epi16(a, b));
}

// Panels lie one after another, and each gets the transposed product and then the other. So that memory is never idle,
// the first fetches the second half of its panel, and the other the first half of the next.
class Lead {
 public:
  ELP_INLINE Lead(const BytePanel& panel, size_t halves)
      : words_(panel.words),
        bytes_(halves * panel.rows * panel.cols / 2 + std::max(kLeastLead, BytePanel::kColumnStep * panel.rows)) {}

  // Keeps pace with a step that reads a run of each of kLines lines.
  ELP_INLINE void fetch() { fetchAhead<Reuse::kSecondLevel>(words_, bytes_), bytes_ += Prefetcher::kLine; }

 private:
  static constexpr size_t kLeastLead = 4096;

  const uint32_t* words_;
  size_t bytes_;
};

ELP_AVX2 void avx2Transposed(const BytePanel& panel, const int16_t* x, float* y) {
  // A 32-bit sum holds 256 terms, and a run of rows adds four to each.
  constexpr size_t kRowsPerSum = 64 * kRun;
  const __m256i zero = _mm256_setzero_si256();
  const size_t rows = panel.rows, stride = rows / 2;
  Lead lead(panel, 1);
  for (size_t c = 0; c < panel.cols; c += 2 * kLines) {
    const uint32_t* words = panel.at(0, c);
    Floats totals[kLines] = {};
    for (size_t top = 0; top < rows; top += kRowsPerSum) {
      Ints sums[kLines] = {};
      for (size_t r = top; r < std::min(top + kRowsPerSum, rows); r += kRun, words += kHalf) {
        lead.fetch();
        __m256i pairs, bytes;
        load(x + r, pairs);
        const __m256i low = _mm256_unpacklo_epi32(pairs, pairs), high = _mm256_unpackhi_epi32(pairs, pairs);
        ELP_UNROLL
        for (size_t k = 0; k < kLines; k++) {
          load(words + k * stride, bytes);
          addPairs(_mm256_unpacklo_epi8(bytes, zero), low, sums[k]);
          addPairs(_mm256_unpackhi_epi8(bytes, zero), high, sums[k]);
        }
      }
      ELP_UNROLL
      for (size_t k = 0; k < kLines; k++) totals[k] += __builtin_convertvector(sums[k], Floats);
    }
    // The lanes of a line belong to its two columns in turn.
    const Floats left = _mm256_shuffle_ps(totals[0], totals[1], 0x44) + _mm256_shuffle_ps(totals[0], totals[1], 0xee);
    const Floats right = _mm256_shuffle_ps(totals[2], totals[3], 0x44) + _mm256_shuffle_ps(totals[2], totals[3], 0xee);
    addTo(y + c, Floats(_mm256_permute2f128_ps(left, right, 0x20) + _mm256_permute2f128_ps(left, right, 0x31)));
  }
}

// Adds `lines` lines, a multiple of kLines, to one run of rows.
template <bool kSquares>
ELP_AVX2 ELP_INLINE void addRun(const uint32_t* words, size_t stride, size_t lines, const int16_t* x, double unit,
                                double* y, Lead& lead) {
  const __m256i lowBytes = _mm256_set1_epi16(255), centre = _mm256_set1_epi16(BytePanel::kZero);
  Ints sums[2] = {};
  Floats totals[2] = {};
  for (size_t line = 0; line < lines; line += kLines, words += kLines * stride, x += 2 * kLines) {
    if (!kSquares) lead.fetch();
    ELP_UNROLL
    for (size_t k = 0; k < kLines; k++) {
      __m256i bytes;
      int32_t pair;
      load(words + k * stride, bytes), load(x + 2 * k, pair);
      ELP_UNROLL
      for (size_t half = 0; half < 2; half++) {
        __m256i entries = half == 0 ? bytes & lowBytes : _mm256_srli_epi16(bytes, 8);
        if (kSquares) entries = _mm256_sub_epi16(entries, centre), entries = _mm256_mullo_epi16(entries, entries);
        addPairs(entries, _mm256_set1_epi32(pair), sums[half]);
        // A 32-bit sum holds only four terms of squares.
        if (kSquares && k % 2 == 1) totals[half] += __builtin_convertvector(sums[half], Floats), sums[half] = Ints{};
      }
    }
  }
  ELP_UNROLL
  for (size_t half = 0; half < 2; half++) {
    const __m256i whole = reinterpret_cast<__m256i>(sums[half]);
    const __m256d low = kSquares ? _mm256_cvtps_pd(_mm256_castps256_ps128(totals[half]))
                                 : _mm256_cvtepi32_pd(_mm256_castsi256_si128(whole));
    const __m256d high = kSquares ? _mm256_cvtps_pd(_mm256_extractf128_ps(totals[half], 1))
                                  : _mm256_cvtepi32_pd(_mm256_extracti128_si256(whole, 1));
    addTo(y + half * kHalf, __m256d(low * unit)), addTo(y + half * kHalf + kHalf / 2, __m256d(high * unit));
  }
}

template <bool kSquares>
ELP_AVX2 void avx2Product(const BytePanel& panel, const int16_t* x, double unit, double* y) {
  // A 32-bit sum would hold 256 terms, but each line must stay in the first-level cache until its next run.
  constexpr size_t kColumnsPerSum = 128;
  Lead lead(panel, 2);
  for (size_t c = 0, rows = panel.rows; c < panel.cols; c += kColumnsPerSum) {
    const uint32_t* words = panel.at(0, c);
    const size_t lines = std::min(kColumnsPerSum, panel.cols - c) / 2;
    for (size_t r = 0; r < rows; r += kRun) addRun<kSquares>(words + r / 2, rows / 2, lines, x + c, unit, y + r, lead);
  }
}
#endif

template <bool kSquares>
void addProduct(const BytePanel& panel, const int16_t* x, double unit, double* y) {
#if defined(__x86_64__)
  if (bestInstructionSet() != InstructionSet::kBaseline) return avx2Product<kSquares>(panel, x, unit, y);
#endif
  portableProduct<kSquares>(panel, x, unit, y);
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
#if defined(__x86_64__)
  if (bestInstructionSet() != InstructionSet::kBaseline) return avx2Transposed(panel, x, y);
#endif
  portableTransposed(panel, x, y);
}

void addByteProduct(const BytePanel& panel, const int16_t* x, double unit, double* y) {
  addProduct<false>(panel, x, unit, y);
}

void addByteSquares(const BytePanel& panel, const int16_t* x, double unit, double* y) {
  addProduct<true>(panel, x, unit, y);
}

}  // namespace elp
