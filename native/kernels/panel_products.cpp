#include "kernels/panel_products.h"

#include <algorithm>
#include <cmath>

#include "kernels/lanes.h"
#include "kernels/prefetcher.h"

namespace elp {
namespace {

// The kernels take this many columns at once.
constexpr size_t kGroup = 8;

template <class T, size_t kLanes>
struct Kernels {
  using Doubles = Lanes<double, kLanes>;

  // One step of a kernel reads kGroup × kLanes entries, and fetches half as many.
  static constexpr size_t kFetched = kGroup * kLanes * sizeof(T) / 2 / Prefetcher::kLine;

  // The last rows make a run that overlaps the one before it, rather than the end. This is 1 in the lanes that count.
  ELP_INLINE static void loadLastLanes(size_t rows, Doubles& keep) {
    static constexpr double kLastLanes[16] = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};
    load(kLastLanes + 8 - kLanes + rows % kLanes, keep);
  }

  template <bool kPlain, bool kMagnitude>
  ELP_INLINE static void product(PanelOf<T> panel, const double* x, double* y, double* magnitude, uintptr_t ahead) {
    Prefetcher prefetcher(ahead, panel.rows * panel.cols * sizeof(T) / 2);
    const size_t last = panel.rows - kLanes;
    // The last run stays in registers. A read that overlaps a recent write would wait until that reached the cache.
    Doubles lastSum{}, lastSize{};
    // Backwards, as `transposed` goes forwards: whichever runs second starts on what is freshest in the cache.
    for (size_t c = panel.cols; c > 0;) {
      c -= kGroup;
      const T* a = panel.data + c * panel.stride;
      Doubles weights[kGroup], sum, size;
      ELP_UNROLL
      for (size_t k = 0; k < kGroup; k++) weights[k] = x[c + k] - Doubles{};
      const auto takeRun = [&](size_t row) ELP_INLINE_LAMBDA {
        Doubles sums[2] = {}, sizes[2] = {}, entries;
        ELP_UNROLL
        for (size_t k = 0; k < kGroup; k++) {
          loadDoubles(a + k * panel.stride + row, entries);
          sums[k % 2] += entries * weights[k];
          dropSigns(entries);
          sizes[k % 2] += entries * weights[k];
        }
        if (ahead) prefetcher.fetch(kFetched);
        sum = sums[0] + sums[1], size = sizes[0] + sizes[1];
      };
      for (size_t row = 0; row <= last; row += kLanes) {
        takeRun(row);
        if (kPlain) addTo(y + row, sum);
        if (kMagnitude) addTo(magnitude + row, size);
      }
      if (panel.rows % kLanes != 0) takeRun(last), lastSum += sum, lastSize += size;
    }
    for (size_t row = panel.rows / kLanes * kLanes; row < panel.rows; row++) {
      if (kPlain) y[row] += Doubles(lastSum)[row - last];
      if (kMagnitude) magnitude[row] += Doubles(lastSize)[row - last];
    }
  }

  template <bool kPlain, bool kMagnitude>
  ELP_INLINE static void transposed(PanelOf<T> panel, const double* x, double* y, double* magnitude, uintptr_t ahead) {
    Prefetcher prefetcher(ahead, panel.rows * panel.cols * sizeof(T) / 2);
    const size_t last = panel.rows - kLanes;
    Doubles weights, lastWeights;
    load(x + last, weights), loadLastLanes(panel.rows, lastWeights);
    lastWeights *= weights;
    for (size_t c = 0; c < panel.cols; c += kGroup) {
      const T* a = panel.data + c * panel.stride;
      Doubles sums[kGroup], sizes[kGroup];
      // GCC would clear a whole array in memory, which takes longer than a short column's arithmetic.
      ELP_UNROLL
      for (size_t k = 0; k < kGroup; k++) sums[k] = sizes[k] = Doubles{};
      const auto takeRun = [&](size_t row, const Doubles& factors) ELP_INLINE_LAMBDA {
        Doubles entries;
        ELP_UNROLL
        for (size_t k = 0; k < kGroup; k++) {
          loadDoubles(a + k * panel.stride + row, entries);
          sums[k] += entries * factors;
          dropSigns(entries);
          sizes[k] += entries * factors;
        }
        if (ahead) prefetcher.fetch(kFetched);
      };
      for (size_t row = 0; row <= last; row += kLanes) load(x + row, weights), takeRun(row, weights);
      if (panel.rows % kLanes != 0) takeRun(last, lastWeights);
      if (kPlain) addSumsOfLanes<kGroup>(sums, y + c);
      if (kMagnitude) addSumsOfLanes<kGroup>(sizes, magnitude + c);
    }
  }
};

// Runs kernel(kernels, isPlain, withMagnitude, wholeGroups) where it can, and returns the columns left for `gemv`.
template <class T, class Kernel>
PanelOf<T> runWholeGroups(Kernel kernel, const PanelOf<T>& panel, bool isPlain, bool withMagnitude,
                          const PanelRoute& route) {
  if (route.usesBlas || bestInstructionSet() == InstructionSet::kBaseline || panel.rows < 8) return panel;
  const size_t done = panel.cols / kGroup * kGroup;
  const auto run = [groups = PanelOf<T>{panel.data, panel.rows, done, panel.stride}, kernel](auto... wanted) {
    withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
      if constexpr (bytes >= 32) kernel(Kernels<T, bytes / sizeof(double)>{}, wanted..., groups);
    });
  };
  constexpr std::true_type yes;
  constexpr std::false_type no;
  !withMagnitude ? run(yes, no) : isPlain ? run(yes, yes) : run(no, yes);
  return {panel.data + done * panel.stride, panel.rows, panel.cols - done, panel.stride};
}

// BLAS has no product of single entries with double sums, so they are widened a piece at a time.
void gemv(const PanelOf<float>& panel, bool transposed, const double* x, double* y) {
  constexpr size_t kPiece = 4096, kTallest = 512;
  alignas(64) double piece[kPiece];
  for (size_t top = 0; top < panel.rows; top += kTallest) {
    const size_t rows = std::min(kTallest, panel.rows - top);
    for (size_t left = 0; left < panel.cols; left += kPiece / rows) {
      const size_t cols = std::min(kPiece / rows, panel.cols - left);
      vectorized([=, out = +piece, first = panel.data + left * panel.stride + top, stride = panel.stride] {
        for (size_t c = 0; c < cols; c++) std::copy_n(first + c * stride, rows, out + c * rows);
      });
      elp::gemv({piece, rows, cols, rows}, transposed, x + (transposed ? top : left), y + (transposed ? left : top));
    }
  }
}

}  // namespace

template <class T>
void addPanelProduct(const PanelOf<T>& panel, const double* x, double* y, double* magnitude, const PanelRoute& route) {
  const auto kernel = [=, ahead = reinterpret_cast<uintptr_t>(route.ahead)](
                          auto kernels, auto isPlain, auto withMagnitude, PanelOf<T> groups) ELP_INLINE_LAMBDA {
    kernels.template product<isPlain, withMagnitude>(groups, x, y, magnitude, ahead);
  };
  const PanelOf<T> rest = runWholeGroups(kernel, panel, y, magnitude, route);
  if (rest.cols == 0) return;
  x += panel.cols - rest.cols;
  if (y) gemv(rest, false, x, y);
  if (magnitude) sumAcross(rest, magnitude, [=](double a, size_t, size_t c) { return std::abs(a) * x[c]; });
}

template <class T>
void addPanelTransposed(const PanelOf<T>& panel, const double* x, double* y, double* magnitude,
                        const PanelRoute& route) {
  const auto kernel = [=, ahead = reinterpret_cast<uintptr_t>(route.ahead)](
                          auto kernels, auto isPlain, auto withMagnitude, PanelOf<T> groups) ELP_INLINE_LAMBDA {
    kernels.template transposed<isPlain, withMagnitude>(groups, x, y, magnitude, ahead);
  };
  const PanelOf<T> rest = runWholeGroups(kernel, panel, y, magnitude, route);
  if (rest.cols == 0) return;
  const size_t done = panel.cols - rest.cols;
  if (y) gemv(rest, true, x, y + done);
  if (magnitude) sumDown(rest, magnitude + done, [=](double a, size_t, size_t r) { return std::abs(a) * x[r]; });
}

template void addPanelProduct(const PanelOf<double>&, const double*, double*, double*, const PanelRoute&);
template void addPanelProduct(const PanelOf<float>&, const double*, double*, double*, const PanelRoute&);
template void addPanelTransposed(const PanelOf<double>&, const double*, double*, double*, const PanelRoute&);
template void addPanelTransposed(const PanelOf<float>&, const double*, double*, double*, const PanelRoute&);

}  // namespace elp
