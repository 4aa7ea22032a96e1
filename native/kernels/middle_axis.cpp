#include "kernels/middle_axis.h"

#include "kernels/lanes.h"
#include "runtime/blocks.h"

namespace elp {
namespace {

// A range of the first axis, and a range of the last.
struct MiddlePart {
  Block before, after;
};

// Calls body(b, vector) along a run, with the widest vectors that fit and then with narrower ones.
template <size_t kLanes, class Body>
ELP_INLINE void forVectors(size_t b, size_t end, Body body) {
  for (; b + kLanes <= end; b += kLanes) body(b, std::integral_constant<size_t, kLanes>{});
  if constexpr (kLanes > 1) {
    if (b < end) forVectors<kLanes / 2>(b, end, body);
  }
}

template <size_t kLanes>
using Doubles = std::conditional_t<kLanes == 1, double, Lanes<double, kLanes>>;

// Calls body(first, count) on groups of the lines, with the count as a constant. More at once would be more streams
// than the CPU follows.
template <size_t kCount = 4, class Body>
ELP_INLINE void forLineGroups(size_t first, size_t end, Body body) {
  for (; first + kCount <= end; first += kCount) body(first, std::integral_constant<size_t, kCount>{});
  if constexpr (kCount > 1) forLineGroups<kCount - 1>(first, end, body);
}

// sums[l] += the sum of line l. The lines' sums go side by side, so that none waits for its own last addition.
template <size_t kLanes, size_t kCount>
ELP_INLINE void addLineSums(const double* lines, size_t length, double* sums) {
  Lanes<double, kLanes> vectors[kCount] = {}, cell;
  double rest[kCount] = {};
  size_t k = 0;
  for (; k + kLanes <= length; k += kLanes) {
    ELP_UNROLL
    for (size_t l = 0; l < kCount; l++) load(lines + l * length + k, cell), vectors[l] += cell;
  }
  if (k > 0) addSumsOfLanes<kCount>(vectors, rest);
  for (; k < length; k++) {
    ELP_UNROLL
    for (size_t l = 0; l < kCount; l++) rest[l] += lines[l * length + k];
  }
  for (size_t l = 0; l < kCount; l++) sums[l] += rest[l];
}

void addOverPart(MiddleAxis split, MiddlePart part, const double* cells, double* sums) {
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = bytes / sizeof(double);
    const size_t stride = split.after, end = part.before.begin + part.before.size;
    if (stride == 1) {
      size_t a = part.before.begin;
      for (; a + 4 <= end; a += 4) addLineSums<kLanes, 4>(cells + a * split.summed, split.summed, sums + a);
      for (; a < end; a++) sums[a] += inlinedSum(cells + a * split.summed, split.summed);
      return;
    }
    for (size_t a = part.before.begin; a < end; a++) {
      forLineGroups(0, split.summed, [=](size_t first, auto count) ELP_INLINE_LAMBDA {
        const double* lines = cells + (a * split.summed + first) * stride;
        const auto addVector = [=, own = sums + a * stride](size_t b, auto lanes) ELP_INLINE_LAMBDA {
          Doubles<lanes> total, cell;
          load(lines + b, total);
          ELP_UNROLL
          for (size_t l = 1; l < count.value; l++) load(lines + l * stride + b, cell), total += cell;
          addTo(own + b, total);
        };
        forVectors<kLanes>(part.after.begin, part.after.begin + part.after.size, addVector);
      });
    }
  });
}

// Calls change(cell, value) on vectors of the cells, with the values that they share along the middle axis.
template <class Change>
void changeAlongPart(MiddleAxis split, MiddlePart part, const double* values, double* cells, Change change) {
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = bytes / sizeof(double);
    const size_t stride = split.after;
    for (size_t a = part.before.begin; a < part.before.begin + part.before.size; a++) {
      double* own = cells + a * split.summed * stride;
      if (stride == 1) {
        forVectors<kLanes>(0, split.summed, [=, value = values[a]](size_t k, auto lanes) ELP_INLINE_LAMBDA {
          Doubles<lanes> cell;
          load(own + k, cell), change(cell, value), store(cell, own + k);
        });
        continue;
      }
      forLineGroups(0, split.summed, [=](size_t first, auto count) ELP_INLINE_LAMBDA {
        const auto changeVector = [=, lines = own + first * stride](size_t b, auto lanes) ELP_INLINE_LAMBDA {
          Doubles<lanes> value, cell[count];
          load(values + a * stride + b, value);
          ELP_UNROLL
          for (size_t l = 0; l < count.value; l++) load(lines + l * stride + b, cell[l]), change(cell[l], value);
          ELP_UNROLL
          for (size_t l = 0; l < count.value; l++) store(cell[l], lines + l * stride + b);
        };
        forVectors<kLanes>(part.after.begin, part.after.begin + part.after.size, changeVector);
      });
    }
  });
}

void scaleAlongPart(MiddleAxis split, MiddlePart part, const double* factors, double* cells) {
  changeAlongPart(split, part, factors, cells,
                  [](auto& cell, const auto& factor) ELP_INLINE_LAMBDA { cell *= factor; });
}

// The length of a split's inner loop.
size_t innerOf(MiddleAxis split) { return split.after > 1 ? split.after : split.summed; }

// Steps through the lines of the cells, and gives each line's offset among a split's sums. A line has a sum for each
// cell if split.after > 1, and else one sum in all.
class LinePlaces {
 public:
  ELP_INLINE LinePlaces(MiddleAxis split, size_t length)
      : step_(split.after > 1 ? length : 1),
        span_(split.after),
        repeats_(split.after > 1 ? split.summed : split.summed / length) {}

  ELP_INLINE size_t next() {
    const size_t place = first_ + within_;
    if ((within_ += step_) < span_) return place;
    within_ = 0;
    if (++repeated_ == repeats_) repeated_ = 0, first_ += span_;
    return place;
  }

 private:
  const size_t step_, span_, repeats_;
  size_t first_ = 0, within_ = 0, repeated_ = 0;
};

template <bool kHasFactorEach, bool kHasSumEach>
void scaleAndAddLines(MiddleAxis scaled, const double* factors, double* cells, MiddleAxis summed, double* sums,
                      size_t length) {
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = bytes / sizeof(double);
    LinePlaces ofFactors(scaled, length), ofSums(summed, length);
    for (double* line = cells; line < cells + scaled.cells(); line += length) {
      const double* own = factors + ofFactors.next();
      double* to = sums + ofSums.next();
      const double factor = *own;
      Lanes<double, kLanes> totals[1] = {};
      double rest = 0;
      forVectors<kLanes>(0, length, [&](size_t k, auto lanes) ELP_INLINE_LAMBDA {
        Doubles<lanes> cell, each = factor - Doubles<lanes>{};
        if (kHasFactorEach) load(own + k, each);
        load(line + k, cell), cell *= each, store(cell, line + k);
        if constexpr (kHasSumEach) {
          addTo(to + k, cell);
        } else if constexpr (lanes == kLanes) {
          totals[0] += cell;
        } else if constexpr (lanes == 1) {
          rest += cell;
        } else {
          for (size_t lane = 0; lane < lanes; lane++) rest += cell[lane];
        }
      });
      if (!kHasSumEach) addSumsOfLanes<1>(totals, &rest), *to += rest;
    }
  });
}

// Splits the work into tasks along the first axis, and along the last too where the first is short.
void forParts(MiddleAxis split, Team& team, const std::function<void(MiddlePart)>& body) {
  // A shorter piece of a line is over before the CPU has begun to fetch ahead.
  constexpr size_t kShortestPiece = 512, kMostTasks = 64;
  const size_t tasks = std::clamp<size_t>(split.cells() / kEntriesPerTask, 1, kMostTasks);
  const size_t down = std::min(tasks, split.before);
  const size_t across = std::clamp<size_t>(split.after / kShortestPiece, 1, tasks / down);
  if (down * across == 1) return body({{0, split.before}, {0, split.after}});
  team.forEach(down * across, [&](size_t task) {
    body({partOf(split.before, task / across, down), partOf(split.after, task % across, across)});
  });
}

}  // namespace

void addOverMiddle(MiddleAxis split, const double* cells, double* sums) {
  addOverPart(split, {{0, split.before}, {0, split.after}}, cells, sums);
}

void addAlongMiddle(MiddleAxis split, const double* terms, double* cells) {
  changeAlongPart(split, {{0, split.before}, {0, split.after}}, terms, cells,
                  [](auto& cell, const auto& term) ELP_INLINE_LAMBDA { cell += term; });
}

void scaleAlongMiddle(MiddleAxis split, const double* factors, double* cells) {
  scaleAlongPart(split, {{0, split.before}, {0, split.after}}, factors, cells);
}

void scaleAndAdd(MiddleAxis scaled, const double* factors, double* cells, MiddleAxis summed, double* sums) {
  // Shorter lines cost more to begin than a second pass does.
  constexpr size_t kShortestFused = 32;
  const size_t length = std::min(innerOf(scaled), innerOf(summed));
  if (length < kShortestFused || (scaled.after == 1 && summed.after == 1)) {
    scaleAlongMiddle(scaled, factors, cells);
    return addOverMiddle(summed, cells, sums);
  }
  if (scaled.after == 1) return scaleAndAddLines<false, true>(scaled, factors, cells, summed, sums, length);
  if (summed.after == 1) return scaleAndAddLines<true, false>(scaled, factors, cells, summed, sums, length);
  scaleAndAddLines<true, true>(scaled, factors, cells, summed, sums, length);
}

void sumOverMiddle(MiddleAxis split, const double* cells, double* sums, Team& team) {
  std::fill_n(sums, split.sums(), 0.0);
  forParts(split, team, [&](MiddlePart part) { addOverPart(split, part, cells, sums); });
}

void scaleAlongMiddle(MiddleAxis split, const double* factors, double* cells, Team& team) {
  forParts(split, team, [&](MiddlePart part) { scaleAlongPart(split, part, factors, cells); });
}

}  // namespace elp
