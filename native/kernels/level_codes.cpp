#include "kernels/level_codes.h"

#include <algorithm>

namespace elp {
namespace {

// With few levels, neighbouring records often share one, and each addition would wait for the last. So records take
// turns among kLanes copies of the sums, which fit the first-level cache up to kFewLevels.
constexpr size_t kLanes = 4, kFewLevels = 255;

template <class WeightOf>
void addWeights(const int32_t* codes, WeightOf weightOf, size_t size, double* sums, size_t levels) {
  // Read as unsigned, a negative code is too large, and is skipped like any other.
  const auto placeOf = [=](size_t i) { return std::min<size_t>(static_cast<uint32_t>(codes[i]), levels); };
  size_t i = 0;
  if (levels <= std::min(kFewLevels, size / kLanes)) {
    double lanes[kFewLevels + 1][kLanes];
    for (size_t level = 0; level <= levels; level++) std::fill_n(lanes[level], kLanes, 0.0);
    for (; i + kLanes <= size; i += kLanes) {
      // Many CPUs delay a load until the addresses of earlier stores are known, so all loads come first.
      size_t places[kLanes];
      double raised[kLanes];
      for (size_t l = 0; l < kLanes; l++) places[l] = placeOf(i + l), raised[l] = lanes[places[l]][l] + weightOf(i + l);
      for (size_t l = 0; l < kLanes; l++) lanes[places[l]][l] = raised[l];
    }
    for (size_t k = 0; k < levels * kLanes; k++) sums[k / kLanes] += lanes[k / kLanes][k % kLanes];
  }
  for (; i < size; i++) {
    if (const size_t place = placeOf(i); place < levels) sums[place] += weightOf(i);
  }
}

}  // namespace

void addByLevel(const int32_t* codes, const double* weights, size_t size, double* sums, size_t levels) {
  const auto given = [=](size_t i) { return weights[i]; };
  const auto one = [](size_t) { return 1.0; };
  if (weights) {
    addWeights(codes, given, size, sums, levels);
  } else {
    addWeights(codes, one, size, sums, levels);
  }
}

void recode(int32_t* codes, size_t size, const int32_t* recoded, size_t levels) {
  for (size_t i = 0; i < size; i++) {
    if (const int32_t code = codes[i]; code >= 0 && static_cast<size_t>(code) < levels) codes[i] = recoded[code];
  }
}

}  // namespace elp
