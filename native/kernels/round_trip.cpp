#include "kernels/round_trip.h"

#include <algorithm>

#include "kernels/column_groups.h"

namespace elp {
namespace {

// Half of the smallest first-level cache. With less, the calls between the strips begin to count.
constexpr size_t kStripBytes = 16 << 10;
// With one stream, the second product overlaps the reads from memory only if it trails the first by about a page or
// less.
constexpr size_t kStreamedStripBytes = 4 << 10;
// A longer column than this gains nothing from a group of one, and a wide group at least shares its loads of v and y.
constexpr size_t kLongestLoneColumn = 5 << 10;

// Fetches in one stream, a fixed way ahead of the strip in hand.
class Leader {
 public:
  ELP_INLINE void leadFrom(const void* endOfStrip) { next_ = reinterpret_cast<uintptr_t>(endOfStrip) + kLead; }
  ELP_INLINE void fetch(size_t lines) {
    for (size_t line = 0; line < lines; line++, next_ += Prefetcher::kLine) fetchLine<Reuse::kFirstLevel>(next_);
  }

 private:
  // About as many lines as a core can wait for at once.
  static constexpr size_t kLead = 128 * Prefetcher::kLine;

  uintptr_t next_ = 0;
};

template <size_t kLanes, size_t kGroup, bool kIsShort, bool kMagnitude, class T, class Fetcher>
ELP_INLINE void takeStrips(PanelOf<T> panel, RoundTrip trip, size_t stripBytes, Fetcher fetcher) {
  using Group = ColumnGroup<T, kLanes, kGroup, kIsShort>;
  const size_t width = std::max<size_t>(stripBytes / (kGroup * panel.rows * sizeof(T)), 1) * kGroup;
  LastRun<kLanes> lastRun;
  for (size_t first = 0; first < panel.cols; first += width) {
    const size_t end = std::min(first + width, panel.cols);
    if constexpr (std::is_same_v<Fetcher, Leader>) fetcher.leadFrom(panel.data + end * panel.stride);
    for (size_t c = first; c < end; c += kGroup)
      Group(panel, c).template addTransposed<true, false>(trip.v, trip.price, nullptr, fetcher);
    trip.respond(first, end - first);
    for (size_t c = first; c < end; c += kGroup)
      Group(panel, c).template addProduct<true, kMagnitude>(trip.t, trip.y, trip.magnitude, lastRun, fetcher);
  }
  lastRun.addTo(panel.rows, trip.y, trip.magnitude);
}

template <size_t kLanes, bool kIsShort, bool kMagnitude, class T>
ELP_INLINE void takeGroups(const PanelOf<T>& panel, const RoundTrip& trip, const PanelRoute& route) {
  if (!route.ahead)
    return takeStrips<kLanes, kWidestGroup, kIsShort, kMagnitude>(panel, trip, kStripBytes, NoFetcher{});
  const size_t column = panel.rows * sizeof(T);
  if (!route.isInOrder) {
    const Prefetcher streams(reinterpret_cast<uintptr_t>(route.ahead), panel.cols * column);
    return takeStrips<kLanes, kWidestGroup, kIsShort, kMagnitude>(panel, trip, kStripBytes, streams);
  }
  // Narrow groups need the two sums of AVX-512; see ColumnGroup.
  if constexpr (kLanes == 8 && !kIsShort) {
    if (kWidestGroup * column > kStreamedStripBytes && column <= kLongestLoneColumn) {
      if (4 * column <= kStreamedStripBytes) return takeStrips<8, 4, false, kMagnitude>(panel, trip, 0, Leader{});
      if (2 * column <= kStreamedStripBytes) return takeStrips<8, 2, false, kMagnitude>(panel, trip, 0, Leader{});
      return takeStrips<8, 1, false, kMagnitude>(panel, trip, 0, Leader{});
    }
  }
  takeStrips<kLanes, kWidestGroup, kIsShort, kMagnitude>(panel, trip, kStreamedStripBytes, Leader{});
}

}  // namespace

template <class T>
void addPanelRoundTrip(const PanelOf<T>& panel, const RoundTrip& trip, const PanelRoute& route) {
  std::fill_n(trip.price, panel.cols, 0.0);
  const PanelOf<T> groups = wholeGroupsOf(panel, route);
  if (groups.cols > 0) {
    withGroupsOf(panel.rows, [&](auto lanes, auto isShort) ELP_INLINE_LAMBDA {
      if (trip.magnitude) return takeGroups<lanes, isShort, true>(groups, trip, route);
      takeGroups<lanes, isShort, false>(groups, trip, route);
    });
  }
  const PanelOf<T> rest = columnsFrom(panel, groups.cols);
  if (rest.cols == 0) return;
  addPanelTransposed(rest, trip.v, trip.price + groups.cols, nullptr, route);
  trip.respond(groups.cols, rest.cols);
  addPanelProduct(rest, trip.t + groups.cols, trip.y, trip.magnitude, route);
}

template void addPanelRoundTrip(const PanelOf<double>&, const RoundTrip&, const PanelRoute&);
template void addPanelRoundTrip(const PanelOf<float>&, const RoundTrip&, const PanelRoute&);

}  // namespace elp
