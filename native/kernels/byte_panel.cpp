#include "kernels/byte_panel.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include <algorithm>

#include "kernels/extremes.h"
#include "kernels/lanes.h"
#include "kernels/prefetcher.h"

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
// lie `distance` further on.
template <class T>
ELP_INLINE void fetchRun(const T* values, size_t count, size_t distance) {
  for (size_t byte = 0; byte < count * sizeof(T); byte += Prefetcher::kLine)
    fetchAhead<Reuse::kSecondLevel>(values, distance * sizeof(T) + byte);
}

template <class T>
void packPortably(const PanelOf<T>& lines, const ByteScale& scale, const BytePanel& panel, const RowSurvey& survey) {
  surveyPanel(lines, false, survey.above, survey.below, survey.total);
  vectorized([=, values = lines.data, rows = lines.rows, cols = lines.cols, stride = lines.stride] {
    const size_t whole = rows / kRun * kRun;
    const auto packRun = [=](const T* first, const T* second, size_t r, uint32_t* words) ELP_INLINE_LAMBDA {
      const double *centre = scale.centre + r, *gain = scale.gain + r;
#pragma omp simd
      for (size_t l = 0; l < kHalf; l++) {
        const size_t h = l + kHalf;
        words[l] = byteOf(first[l], centre[l], gain[l]) | byteOf(first[h], centre[h], gain[h]) << 8 |
                   byteOf(second[l], centre[l], gain[l]) << 16 | byteOf(second[h], centre[h], gain[h]) << 24;
      }
    };
    for (size_t c = 0; c < (cols + kGroup - 1) / kGroup * kGroup; c += 2) {
      const T *first = values + std::min(c, cols - 1) * stride, *second = values + std::min(c + 1, cols - 1) * stride;
      for (size_t r = 0; r < whole; r += kRun) {
        fetchRun(first + 2 * r, 2 * kRun, cols * stride);
        packRun(first + r, second + r, r, panel.at(r, c));
      }
      if (whole == rows) continue;
      T rest[2][kRun] = {};
      std::copy_n(first + whole, rows - whole, rest[0]);
      std::copy_n(second + whole, rows - whole, rest[1]);
      packRun(rest[0], rest[1], whole, panel.at(whole, c));
    }
  });
}

// The steps of one instruction set that no compiler finds by itself.
template <size_t kLanes>
struct Rounder;

#if defined(__x86_64__)
// In each 16 bytes, the four of a word are then neighbours.
constexpr Lanes<char, 16> kWordOrder{0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15};

template <>
struct Rounder<4> {
  ELP_AVX2 static void round(const Lanes<double, 4>& values, Lanes<int32_t, 4>& out) {
    out = Lanes<int32_t, 4>(_mm256_cvtpd_epi32(values));
  }
  // Word l takes lane l of each part in turn, clamped to a byte.
  ELP_AVX2 static void pack(const Lanes<int32_t, 4> (&parts)[4], uint32_t* words) {
    const __m128i bytes = _mm_packus_epi16(_mm_packs_epi32(__m128i(parts[0]), __m128i(parts[1])),
                                           _mm_packs_epi32(__m128i(parts[2]), __m128i(parts[3])));
    store(_mm_shuffle_epi8(bytes, __m128i(kWordOrder)), words);
  }
};

template <>
struct Rounder<8> {
  ELP_AVX512 static void round(const Lanes<double, 8>& values, Lanes<int32_t, 8>& out) {
    out = Lanes<int32_t, 8>(_mm512_maskz_cvtpd_epi32(0xff, values));
  }
  ELP_AVX512 static void pack(const Lanes<int32_t, 8> (&parts)[4], uint32_t* words) {
    const __m256i bytes = _mm256_packus_epi16(_mm256_packs_epi32(__m256i(parts[0]), __m256i(parts[1])),
                                              _mm256_packs_epi32(__m256i(parts[2]), __m256i(parts[3])));
    store(_mm256_shuffle_epi8(bytes, _mm256_broadcastsi128_si256(__m128i(kWordOrder))), words);
  }
};
#endif

// A vector of rows, held in registers while they are surveyed and rounded along the columns.
template <size_t kLanes>
struct HeldRows {
  using Doubles = Lanes<double, kLanes>;

  ELP_INLINE HeldRows(const ByteScale& scale, size_t row) {
    load(scale.gain + row, gain), load(scale.centre + row, offset);
    offset = BytePanel::kZero - offset * gain;
  }

  template <class T>
  ELP_INLINE void take(const T* values, Lanes<int32_t, kLanes>& rounded) {
    Doubles entries;
    loadDoubles(values, entries);
    raiseTo(above, entries), least = least < entries ? least : entries;
    Rounder<kLanes>::round(entries * gain + offset, rounded);
    dropSigns(entries);
    total += entries;
  }

  // Only the first `count` rows are real.
  ELP_INLINE void report(const RowSurvey& survey, size_t row, size_t count) const {
    Doubles highest = above, lowest = -least, sums = total, known;
    if (count < kLanes) {
      for (size_t l = 0; l < count; l++) {
        survey.above[row + l] = larger(survey.above[row + l], highest[l]);
        survey.below[row + l] = larger(survey.below[row + l], lowest[l]);
        survey.total[row + l] += sums[l];
      }
      return;
    }
    load(survey.above + row, known), raiseTo(highest, known), store(highest, survey.above + row);
    load(survey.below + row, known), raiseTo(lowest, known), store(lowest, survey.below + row);
    addTo(survey.total + row, sums);
  }

  Doubles above{}, least{}, total{}, gain, offset;
};

// A vector of rows from `row` on and, if kHasPartners, those that share their words.
template <size_t kLanes, bool kHasPartners, class T>
ELP_INLINE void packWords(const PanelOf<T>& lines, size_t row, const ByteScale& scale, const BytePanel& panel,
                          const RowSurvey& survey, Prefetcher& prefetcher) {
  HeldRows<kLanes> low(scale, row), high(scale, row + kHalf);
  const size_t stride = lines.stride, wordsPerLine = panel.rows / 2;
  uint32_t* words = panel.at(row / kRun * kRun, 0) + row % kRun;
  for (const T *a = lines.data + row, *end = a + lines.cols * stride; a < end; a += 2 * stride, words += wordsPerLine) {
    prefetcher.fetch(((kHasPartners ? 4 : 2) * kLanes * sizeof(T) - 1) / Prefetcher::kLine + 1);
    Lanes<int32_t, kLanes> parts[4] = {};
    low.take(a, parts[0]), low.take(a + stride, parts[2]);
    if (kHasPartners) high.take(a + kHalf, parts[1]), high.take(a + stride + kHalf, parts[3]);
    Rounder<kLanes>::pack(parts, words);
  }
  low.report(survey, row, lines.rows - row);
  if (kHasPartners) high.report(survey, row + kHalf, lines.rows - row - kHalf);
}

// Takes an even number of columns, and reads up to a vector past the last.
template <size_t kLanes, class T>
ELP_INLINE void packByVectors(const PanelOf<T> lines, const ByteScale scale, const BytePanel panel,
                              const RowSurvey survey) {
  const size_t entries = lines.cols * lines.stride;
  Prefetcher ahead(reinterpret_cast<uintptr_t>(lines.data + entries), entries * sizeof(T));
  for (size_t row = 0; row < lines.rows; row += (row + kLanes) % kHalf == 0 ? kLanes + kHalf : kLanes) {
    row + kHalf < lines.rows ? packWords<kLanes, true>(lines, row, scale, panel, survey, ahead)
                             : packWords<kLanes, false>(lines, row, scale, panel, survey, ahead);
  }
}

}  // namespace

template <class T>
void packColumns(const PanelOf<T>& lines, const ByteScale& scale, const BytePanel& panel, const RowSurvey& survey,
                 bool isLast) {
  if (isLast || bestInstructionSet() == InstructionSet::kBaseline) return packPortably(lines, scale, panel, survey);
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    if constexpr (bytes >= 32) packByVectors<bytes / sizeof(double)>(lines, scale, panel, survey);
  });
}

template <class T>
void packRows(const PanelOf<T>& lines, const ByteScale& scale, const BytePanel& panel, const RowSurvey& survey) {
  surveyPanel(lines, true, survey.above, survey.below, survey.total);
  const T* values = lines.data;
  const size_t rows = lines.cols, cols = lines.rows, stride = lines.stride;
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
        fetchRun(a, width, kRun * stride), fetchRun(b, width, kRun * stride);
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

template void packColumns(const PanelOf<double>&, const ByteScale&, const BytePanel&, const RowSurvey&, bool);
template void packColumns(const PanelOf<float>&, const ByteScale&, const BytePanel&, const RowSurvey&, bool);
template void packRows(const PanelOf<double>&, const ByteScale&, const BytePanel&, const RowSurvey&);
template void packRows(const PanelOf<float>&, const ByteScale&, const BytePanel&, const RowSurvey&);

}  // namespace elp
