// The two products with a few columns of a panel, in AVX2 or AVX-512. A run is as many rows as a vector has lanes. The
// order of each sum does not depend on the size of the group, so that size changes no result.
#pragma once

#include "kernels/lanes.h"
#include "kernels/panel_products.h"
#include "kernels/prefetcher.h"

namespace elp {

constexpr size_t kWidestGroup = 8;
// Columns of up to this many rows are short. They always go in the widest groups.
constexpr size_t kShortColumn = 64;

// The leading columns that these kernels can take.
template <class T>
PanelOf<T> wholeGroupsOf(const PanelOf<T>& panel, const PanelRoute& route) {
  const bool fits = !route.usesBlas && bestInstructionSet() != InstructionSet::kBaseline && panel.rows >= 8;
  return {panel.data, panel.rows, fits ? panel.cols / kWidestGroup * kWidestGroup : 0, panel.stride};
}

template <class T>
PanelOf<T> columnsFrom(const PanelOf<T>& panel, size_t first) {
  return {panel.data + first * panel.stride, panel.rows, panel.cols - first, panel.stride};
}

// The sums of a last, partial run, which is moved back to overlap the run before it rather than pass the end. They stay
// here until the panel is done, as a load that partly overlaps a recent store would stall.
template <size_t kLanes>
struct LastRun {
  Lanes<double, kLanes> sum{}, size{};

  ELP_INLINE void addTo(size_t rows, double* y, double* magnitude) const {
    for (size_t row = rows / kLanes * kLanes; row < rows; row++) {
      if (y) y[row] += decltype(sum)(sum)[row + kLanes - rows];
      if (magnitude) magnitude[row] += decltype(size)(size)[row + kLanes - rows];
    }
  }
};

// kGroup neighbouring columns. Each product prefetches, through `fetcher`, about half as many bytes as the group holds.
template <class T, size_t kLanes, size_t kGroup, bool kIsShort>
class ColumnGroup {
 public:
  ELP_INLINE ColumnGroup(const PanelOf<T>& panel, size_t first)
      : a_(panel.data + first * panel.stride), rows_(panel.rows), stride_(panel.stride), first_(first) {}

  // The group's share of y += P x, and of magnitude += |P| x. Terms are added one by one, and other runs hide the
  // latency. A short column has too few runs for that, so its group's terms are first summed separately.
  template <bool kPlain, bool kMagnitude, class Fetcher>
  ELP_INLINE void addProduct(const double* x, double* y, double* magnitude, LastRun<kLanes>& lastRun,
                             Fetcher& fetcher) const {
    double weights[kGroup];
    ELP_UNROLL
    for (size_t k = 0; k < kGroup; k++) weights[k] = x[first_ + k];
    const auto addRun = [&](size_t row, Doubles& sum, Doubles& size) ELP_INLINE_LAMBDA {
      Doubles entries, sums[2] = {}, sizes[2] = {};
      ELP_UNROLL
      for (size_t k = 0; k < kGroup; k++) {
        loadDoubles(a_ + k * stride_ + row, entries);
        if (kPlain) (kIsShort ? sums[k % 2] : sum) += entries * weights[k];
        dropSigns(entries);
        if (kMagnitude) (kIsShort ? sizes[k % 2] : size) += entries * weights[k];
      }
      if (kIsShort && kPlain) sum += sums[0] + sums[1];
      if (kIsShort && kMagnitude) size += sizes[0] + sizes[1];
    };
    forWholeRuns(fetcher, [&](size_t row, size_t) ELP_INLINE_LAMBDA {
      Doubles sum, size;
      if (kPlain) load(y + row, sum);
      if (kMagnitude) load(magnitude + row, size);
      addRun(row, sum, size);
      if (kPlain) store(sum, y + row);
      if (kMagnitude) store(size, magnitude + row);
    });
    if (rows_ % kLanes != 0) addRun(rows_ - kLanes, lastRun.sum, lastRun.size), fetcher.fetch(linesOf(0));
  }

  // The group's entries of y += Pᵀx, and of magnitude += |P|ᵀx.
  template <bool kPlain, bool kMagnitude, class Fetcher>
  ELP_INLINE void addTransposed(const double* x, double* y, double* magnitude, Fetcher& fetcher) const {
    // With one sum, a lone column would wait for each addition. AVX-512 has the registers for two.
    constexpr size_t kSums = kLanes == 8 && !kMagnitude && !kIsShort ? 2 : 1;
    Doubles sums[kSums][kGroup], sizes[kGroup], weights, keep;
    // GCC would clear a whole array in memory, which takes longer than a short column's arithmetic.
    ELP_UNROLL
    for (size_t k = 0; k < kGroup; k++) sums[0][k] = Doubles{}, sums[kSums - 1][k] = sizes[k] = Doubles{};
    const auto addRun = [&](size_t row, size_t turn) ELP_INLINE_LAMBDA {
      Doubles entries;
      ELP_UNROLL
      for (size_t k = 0; k < kGroup; k++) {
        loadDoubles(a_ + k * stride_ + row, entries);
        sums[turn % kSums][k] += entries * weights;
        dropSigns(entries);
        sizes[k] += entries * weights;
      }
    };
    forWholeRuns(fetcher,
                 [&](size_t row, size_t turn) ELP_INLINE_LAMBDA { load(x + row, weights), addRun(row, turn); });
    if (rows_ % kLanes != 0) {
      static constexpr double kLastLanes[16] = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};
      load(kLastLanes + 8 - kLanes + rows_ % kLanes, keep), load(x + rows_ - kLanes, weights);
      weights *= keep;
      addRun(rows_ - kLanes, 1), fetcher.fetch(linesOf(0));
    }
    ELP_UNROLL
    for (size_t k = 0; kSums == 2 && k < kGroup; k++) sums[0][k] += sums[kSums - 1][k];
    if (kPlain) addSumsOfLanes<kGroup>(sums[0], y + first_);
    if (kMagnitude) addSumsOfLanes<kGroup>(sizes, magnitude + first_);
  }

 private:
  using Doubles = Lanes<double, kLanes>;

  // How many cache lines to prefetch with the first or the second of a pair of runs.
  static constexpr size_t linesOf(size_t turn) {
    const size_t ofPair = (kGroup * kLanes * sizeof(T) - 1) / Prefetcher::kLine + 1;
    return (ofPair + 1 - turn) / 2;
  }

  // Calls take(row, turn) for each whole run, with `turn` alternating between 0 and 1.
  template <class Fetcher, class Take>
  ELP_INLINE void forWholeRuns(Fetcher& fetcher, Take take) const {
    size_t row = 0;
    for (; row + 2 * kLanes <= rows_; row += 2 * kLanes) {
      take(row, 0), fetcher.fetch(linesOf(0));
      take(row + kLanes, 1), fetcher.fetch(linesOf(1));
    }
    if (row + kLanes <= rows_) take(row, 0), fetcher.fetch(linesOf(0));
  }

  const T* const a_;
  const size_t rows_, stride_, first_;
};

// Runs kernel(lanes, isShort), with both as constants, for a panel of whole groups.
template <class GibbsPlan>
void withGroupsOf(size_t rows, GibbsPlan kernel) {
  const auto run = [kernel](auto isShort) {
    withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
      if constexpr (bytes >= 32) kernel(std::integral_constant<size_t, bytes / sizeof(double)>{}, isShort);
    });
  };
  if (rows <= kShortColumn) {
    run(std::true_type{});
  } else {
    run(std::false_type{});
  }
}

}  // namespace elp
