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

#if defined(__x86_64__)
// Four rows, held in registers while they are surveyed and rounded along the columns.
struct FourRows {
  __m256d above, least, total, gain, offset;

  ELP_AVX2 ELP_INLINE FourRows(const ByteScale& scale, size_t row)
      : above{},
        least{},
        total{},
        gain(_mm256_loadu_pd(scale.gain + row)),
        offset(BytePanel::kZero - _mm256_loadu_pd(scale.centre + row) * gain) {}

  template <class T>
  ELP_AVX2 ELP_INLINE __m128i take(const T* values) {
    __m256d entries;
    loadDoubles(values, entries);
    above = _mm256_max_pd(above, entries), least = _mm256_min_pd(least, entries);
    total += _mm256_andnot_pd(_mm256_set1_pd(-0.0), entries);
    return _mm256_cvtpd_epi32(_mm256_fmadd_pd(entries, gain, offset));
  }

  // Only the first `count` rows are real.
  ELP_AVX2 ELP_INLINE void report(const RowSurvey& survey, size_t row, size_t count) const {
    if (count < 4) {
      for (size_t l = 0; l < count; l++) {
        survey.above[row + l] = std::max(survey.above[row + l], above[l]);
        survey.below[row + l] = std::max(survey.below[row + l], -least[l]);
        survey.total[row + l] += total[l];
      }
      return;
    }
    _mm256_storeu_pd(survey.above + row, _mm256_max_pd(above, _mm256_loadu_pd(survey.above + row)));
    _mm256_storeu_pd(survey.below + row, _mm256_max_pd(-least, _mm256_loadu_pd(survey.below + row)));
    addTo(survey.total + row, total);
  }
};

// Packs rows `row` to `row` + 3 and, if kHasPartners, the four that share their words.
template <bool kHasPartners, class T>
ELP_AVX2 ELP_INLINE void packFourWords(const PanelOf<T>& lines, size_t row, const ByteScale& scale,
                                       const BytePanel& panel, const RowSurvey& survey, Prefetcher& prefetcher) {
  const __m128i order = _mm_setr_epi8(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
  FourRows low(scale, row), high(scale, row + kHalf);
  const size_t stride = lines.stride, wordsPerLine = panel.rows / 2;
  uint32_t* words = panel.at(row / kRun * kRun, 0) + row % kRun;
  for (const T *a = lines.data + row, *end = a + lines.cols * stride; a < end; a += 2 * stride, words += wordsPerLine) {
    prefetcher.fetch(((kHasPartners ? 16 : 8) * sizeof(T) - 1) / Prefetcher::kLine + 1);
    const __m128i first = low.take(a), second = low.take(a + stride);
    const __m128i bytes =
        _mm_packus_epi16(_mm_packs_epi32(first, kHasPartners ? high.take(a + kHalf) : first),
                         _mm_packs_epi32(second, kHasPartners ? high.take(a + stride + kHalf) : second));
    _mm_storeu_si128(reinterpret_cast<__m128i*>(words), _mm_shuffle_epi8(bytes, order));
  }
  low.report(survey, row, lines.rows - row);
  if (kHasPartners) high.report(survey, row + kHalf, lines.rows - row - kHalf);
}

// Takes an even number of columns, and reads up to three entries past the last.
template <class T>
ELP_AVX2 void avx2Pack(const PanelOf<T> lines, const ByteScale scale, const BytePanel panel, const RowSurvey survey) {
  const size_t entries = lines.cols * lines.stride;
  Prefetcher ahead(reinterpret_cast<uintptr_t>(lines.data + entries), entries * sizeof(T));
  for (size_t row = 0; row < lines.rows; row += row % kRun == 0 ? 4 : kRun - 4) {
    if (row + kHalf < lines.rows) {
      packFourWords<true>(lines, row, scale, panel, survey, ahead);
    } else {
      packFourWords<false>(lines, row, scale, panel, survey, ahead);
    }
  }
}
#endif

}  // namespace

template <class T>
void packColumns(const PanelOf<T>& lines, const ByteScale& scale, const BytePanel& panel, const RowSurvey& survey,
                 [[maybe_unused]] bool isLast) {
#if defined(__x86_64__)
  if (bestInstructionSet() != InstructionSet::kBaseline && !isLast) return avx2Pack(lines, scale, panel, survey);
#endif
  packPortably(lines, scale, panel, survey);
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
