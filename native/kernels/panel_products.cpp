#include "kernels/panel_products.h"

#include <algorithm>
#include <cmath>

#include "kernels/column_groups.h"

namespace elp {
namespace {

// Runs kernel(lanes, isShort, isPlain, withMagnitude, wholeGroups, fetcher) where it can, and returns the columns left
// for `gemv`.
template <class T, class GibbsPlan>
PanelOf<T> runWholeGroups(GibbsPlan kernel, const PanelOf<T>& panel, bool isPlain, bool withMagnitude,
                          const PanelRoute& route) {
  const PanelOf<T> groups = wholeGroupsOf(panel, route);
  if (groups.cols == 0) return panel;
  const auto run = [groups, kernel, ahead = reinterpret_cast<uintptr_t>(route.ahead)](auto... wanted) {
    withGroupsOf(groups.rows, [=](auto lanes, auto isShort) ELP_INLINE_LAMBDA {
      if (!ahead) return kernel(lanes, isShort, wanted..., groups, NoFetcher{});
      kernel(lanes, isShort, wanted..., groups, Prefetcher(ahead, groups.rows * groups.cols * sizeof(T) / 2));
    });
  };
  constexpr std::true_type yes;
  constexpr std::false_type no;
  if (!withMagnitude) {
    run(yes, no);
  } else if (isPlain) {
    run(yes, yes);
  } else {
    run(no, yes);
  }
  return columnsFrom(panel, groups.cols);
}

// BLAS cannot multiply floats with sums in doubles, so the entries are widened a piece at a time.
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
  const auto kernel = [=](auto lanes, auto isShort, auto isPlain, auto withMagnitude, PanelOf<T> groups, auto fetcher)
                          ELP_INLINE_LAMBDA {
                            LastRun<lanes> lastRun;
                            // Backwards, as the transposed product goes forwards: whichever runs second starts on what
                            // is freshest in cache.
                            for (size_t end = groups.cols; end > 0; end -= kWidestGroup) {
                              const ColumnGroup<T, lanes, kWidestGroup, isShort> group(groups, end - kWidestGroup);
                              group.template addProduct<isPlain, withMagnitude>(x, y, magnitude, lastRun, fetcher);
                            }
                            lastRun.addTo(groups.rows, y, magnitude);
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
  const auto kernel = [=](auto lanes, auto isShort, auto isPlain, auto withMagnitude, PanelOf<T> groups, auto fetcher)
                          ELP_INLINE_LAMBDA {
                            for (size_t first = 0; first < groups.cols; first += kWidestGroup) {
                              const ColumnGroup<T, lanes, kWidestGroup, isShort> group(groups, first);
                              group.template addTransposed<isPlain, withMagnitude>(x, y, magnitude, fetcher);
                            }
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
