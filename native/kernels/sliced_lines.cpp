#include "kernels/sliced_lines.h"

#include <algorithm>
#include <utility>

#include "kernels/lanes.h"
#include "kernels/prefetcher.h"

namespace elp {

std::vector<SlicedLines::Slot> SlicedLines::arrange(const std::vector<uint32_t>& lengths) {
  // A counting sort of the short lines, the longest first.
  uint32_t next[kLong + 1] = {}, shortLines = 0, size = 0;
  for (const uint32_t length : lengths) next[std::min(length, kLong)]++;
  longLines = next[kLong];
  steps.resize(longLines);
  for (uint32_t length = kLong; length-- > 0;) {
    shortLines += std::exchange(next[length], shortLines);
    steps.resize(longLines + (shortLines + kLanes - 1) / kLanes, length);
  }
  std::vector<uint32_t> sliceStarts(steps.size() - longLines);
  for (size_t line = 0, place = 0; place < longLines; line++) {
    if (lengths[line] >= kLong) steps[place++] = (lengths[line] + kLanes - 1) / kLanes;
  }
  for (size_t k = 0; k < steps.size(); size += kLanes * steps[k++]) {
    if (k >= longLines) sliceStarts[k - longLines] = size;
  }
  entries = size;
  std::vector<Slot> slots(lengths.size());
  for (uint32_t line = 0, place = 0, start = 0; line < lengths.size(); line++) {
    if (lengths[line] >= kLong) {
      slots[line] = {start, 1, static_cast<uint16_t>(place)};
      start += kLanes * steps[place++];
    } else {
      const uint32_t rank = next[lengths[line]]++;
      slots[line] = {sliceStarts[rank / kLanes] + rank % kLanes, kLanes, static_cast<uint16_t>(longLines + rank)};
    }
  }
  return slots;
}

namespace {

constexpr size_t kHalf = SlicedLines::kLanes / 2;
using Doubles = Lanes<double, kHalf>;

template <class T>
ELP_INLINE void fetchLater(const T* entries) {
  constexpr size_t kAhead = 512;
  fetchAhead<Reuse::kFirstLevel>(entries, kAhead * sizeof(T));
}

template <class Value>
ELP_INLINE void addStep(const uint16_t* indices, const Value* values, size_t k, const double* in, Doubles (&sums)[2]) {
  Doubles factors[2];
  fetchLater(indices + k);
  if constexpr (std::is_same_v<Value, NoValue>) {
    factors[0] = factors[1] = 1 - Doubles{};
  } else if constexpr (std::is_same_v<Value, float>) {
    fetchLater(values + k);
    loadDoubles(values + k, factors[0]), loadDoubles(values + k + kHalf, factors[1]);
  } else {
    // Written any more simply, GCC widens the bytes one by one.
    const Value* v = values + k;
    fetchLater(v);
    const Lanes<int32_t, 2 * kHalf> words{v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]};
    const auto wide = __builtin_convertvector(words, Lanes<double, 2 * kHalf>);
    std::memcpy(factors, &wide, sizeof wide);
  }
  ELP_UNROLL
  for (size_t half = 0; half < 2; half++) {
    const uint16_t* at = indices + k + half * kHalf;
    sums[half] += factors[half] * Doubles{in[at[0]], in[at[1]], in[at[2]], in[at[3]]};
  }
}

}  // namespace

template <class Value>
void multiplyLines(const SlicedLines& lines, const uint16_t* indices, const Value* values, const double* in,
                   double* out) {
  constexpr size_t kLanes = SlicedLines::kLanes;
  vectorized([=, steps = lines.steps.data(), count = lines.steps.size(), longLines = lines.longLines] {
    for (size_t line = 0, k = 0; line < count; line++) {
      Doubles sums[2] = {};
      for (const size_t end = k + kLanes * steps[line]; k < end; k += kLanes) addStep(indices, values, k, in, sums);
      if (line < longLines) {
        const Doubles both = sums[0] + sums[1];
        out[line] = (both[0] + both[2]) + (both[1] + both[3]);
      } else {
        double* slice = out + longLines + kLanes * (line - longLines);
        std::memcpy(slice, &sums[0], sizeof(Doubles)), std::memcpy(slice + kHalf, &sums[1], sizeof(Doubles));
      }
    }
  });
}

template void multiplyLines(const SlicedLines&, const uint16_t*, const NoValue*, const double*, double*);
template void multiplyLines(const SlicedLines&, const uint16_t*, const int8_t*, const double*, double*);
template void multiplyLines(const SlicedLines&, const uint16_t*, const float*, const double*, double*);

}  // namespace elp
