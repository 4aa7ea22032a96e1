#include "kernels/extremes.h"

#include <algorithm>
#include <cmath>

#include "kernels/lanes.h"
#include "kernels/vector.h"

namespace elp {
namespace {

// The lines are read this many at a time, which keeps more loads from memory in flight.
constexpr size_t kLines = 4;

// The running extremes and sum of sizes. V is a double, or a vector of doubles.
template <class V>
struct Survey {
  V above{}, below{}, total{};

  ELP_INLINE void add(const V& entries) {
    V size = -entries;
    raiseTo(above, entries);
    raiseTo(below, size);
    raiseTo(size, entries);
    total += size;
  }
};

template <size_t kLanes, size_t kCount, class T>
ELP_INLINE void surveyAcross(const T* lines, size_t length, size_t stride, double* above, double* below,
                             double* total) {
  using V = Lanes<double, kLanes>;
  size_t r = 0;
  for (; r + kLanes <= length; r += kLanes) {
    Survey<V> survey;
    load(above + r, survey.above);
    load(below + r, survey.below);
    ELP_UNROLL
    for (size_t k = 0; k < kCount; k++) {
      V entries;
      loadDoubles(lines + k * stride + r, entries);
      survey.add(entries);
    }
    std::memcpy(above + r, &survey.above, sizeof(V));
    std::memcpy(below + r, &survey.below, sizeof(V));
    addTo(total + r, survey.total);
  }
  for (; r < length; r++) {
    Survey<double> survey{above[r], below[r], total[r]};
    for (size_t k = 0; k < kCount; k++) survey.add(lines[k * stride + r]);
    above[r] = survey.above, below[r] = survey.below, total[r] = survey.total;
  }
}

template <size_t kLanes, size_t kCount, class T>
ELP_INLINE void surveyDown(const T* lines, size_t length, size_t stride, double* above, double* below, double* total) {
  using V = Lanes<double, kLanes>;
  Survey<V> surveys[kCount];
  const size_t whole = length / kLanes * kLanes;
  for (size_t r = 0; r < whole; r += kLanes) {
    ELP_UNROLL
    for (size_t k = 0; k < kCount; k++) {
      V entries;
      loadDoubles(lines + k * stride + r, entries);
      surveys[k].add(entries);
    }
  }
  ELP_UNROLL
  for (size_t k = 0; k < kCount; k++) {
    Survey<double> survey{above[k], below[k], total[k]};
    for (size_t r = whole; r < length; r++) survey.add(lines[k * stride + r]);
    for (size_t lane = 0; lane < kLanes; lane++) {
      survey.above = std::max<double>(survey.above, surveys[k].above[lane]);
      survey.below = std::max<double>(survey.below, surveys[k].below[lane]);
      survey.total += surveys[k].total[lane];
    }
    above[k] = survey.above, below[k] = survey.below, total[k] = survey.total;
  }
}

template <size_t kLanes, size_t kCount, class T>
ELP_INLINE void surveyLines(const PanelOf<T>& panel, size_t first, bool perColumn, double* above, double* below,
                            double* total) {
  const T* lines = panel.data + first * panel.stride;
  if (!perColumn) return surveyAcross<kLanes, kCount>(lines, panel.rows, panel.stride, above, below, total);
  surveyDown<kLanes, kCount>(lines, panel.rows, panel.stride, above + first, below + first, total + first);
}

}  // namespace

template <class T>
void surveyPanel(const PanelOf<T>& panel, bool perColumn, double* above, double* below, double* total) {
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = bytes / sizeof(double);
    size_t c = 0;
    for (; c + kLines <= panel.cols; c += kLines) surveyLines<kLanes, kLines>(panel, c, perColumn, above, below, total);
    for (; c < panel.cols; c++) surveyLines<kLanes, 1>(panel, c, perColumn, above, below, total);
  });
}

template void surveyPanel(const PanelOf<double>&, bool, double*, double*, double*);
template void surveyPanel(const PanelOf<float>&, bool, double*, double*, double*);

Range rangeOf(const double* values, size_t size) {
  Range range{kInfinity, kInfinity, -kInfinity, false};
  withWidest([=, &range](auto bytes) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = bytes / sizeof(double);
    using V = Lanes<double, kLanes>;
    const V none = -kInfinity - V{};
    // The lowest are kept negated.
    V lowest = none, lowestFinite = none, highest = none, invalid{};
    for (size_t k = 0; k < size; k += kLanes) {
      V entries = values[k] - V{};
      if (k + kLanes <= size) load(values + k, entries);
      for (size_t lane = 0; k + kLanes > size && k + lane < size; lane++) entries[lane] = values[k + lane];
      const V negated = -entries, finite = entries > none ? negated : none;
      raiseTo(lowest, negated);
      raiseTo(lowestFinite, finite);
      raiseTo(highest, entries);
      invalid = negated > none ? invalid : none;
    }
    for (size_t lane = 0; lane < kLanes; lane++) {
      range = {std::min(range.lowest, -lowest[lane]), std::min(range.lowestFinite, -lowestFinite[lane]),
               std::max<double>(range.highest, highest[lane]), range.hasInvalid || invalid[lane] != 0};
    }
  });
  return range;
}

}  // namespace elp
