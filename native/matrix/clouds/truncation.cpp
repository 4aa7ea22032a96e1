#include "matrix/clouds/truncation.h"

#include <utility>

#include "kernels/elementary.h"

namespace elp {
namespace {

// A rough sum may lack this share at worst. Most of the terms that it leaves out are far below their bound, so it lacks
// about a thousandth of that.
constexpr double kRoughShare = 1e-3;
// The strips depend on the clouds alone, so that results repeat on any number of threads.
constexpr size_t kMostStrips = 64, kFewestLeavesInStrip = 2;
// A bound is raised by this many roundings of its terms.
constexpr double kRoundings = 16;

// One cloud's exponents: as they are, and less the logarithm of each line's scale.
struct Side {
  Side(const Cloud& cloud, const Vector& own, const Vector& absorbed, const double* scales)
      : cloud(cloud), whole(own), relative(own) {
    for (size_t k = 0; k < cloud.size(); k++) {
      if (!absorbed.empty()) whole[k] += absorbed[k];
      relative[k] = whole[k] - plainLog(scales[k]);
    }
  }

  // The largest of `whole` and of `relative` over the box, after adding slope·(x − centre).
  template <size_t kBytes>
  ELP_INLINE std::pair<double, double> largest(Box box, const double* slope) const {
    constexpr size_t kLanes = kBytes / sizeof(double), kVectors = kLeaf / kLanes;
    using V = Lanes<double, kLanes>;
    V most = V{} - kInfinity, mostRelative = most, values;
    const double* centre = cloud.centre(box);
    for (size_t leaf = box.firstLeaf; leaf < box.firstLeaf + box.leaves; leaf++) {
      V rise[kVectors] = {};
      for (size_t axis = 0; axis < cloud.dims(); axis++) {
        ELP_UNROLL
        for (size_t k = 0; k < kVectors; k++)
          load(cloud.leaf(leaf) + axis * kLeaf + k * kLanes, values), rise[k] += (values - centre[axis]) * slope[axis];
      }
      ELP_UNROLL
      for (size_t k = 0; k < kVectors; k++) {
        load(&whole[leaf * kLeaf + k * kLanes], values), raiseTo<V>(most, values + rise[k]);
        load(&relative[leaf * kLeaf + k * kLanes], values), raiseTo<V>(mostRelative, values + rise[k]);
      }
    }
    double top = -kInfinity, topRelative = top;
    for (size_t lane = 0; lane < kLanes; lane++) {
      top = most[lane] > top ? most[lane] : top;
      topRelative = mostRelative[lane] > topRelative ? mostRelative[lane] : topRelative;
    }
    return {top, topRelative};
  }

  const Cloud& cloud;
  Vector whole, relative;
};

class Descent {
 public:
  Descent(const Side& sources, const Side& sinks, Metric metric, double rate, double share, Team& team, Strip& strip)
      : sources_(sources),
        sinks_(sinks),
        metric_(metric),
        rate_(rate),
        floor_(portable::log(share / static_cast<double>(std::max(sources.cloud.size(), sinks.cloud.size())))),
        team_(team),
        strip_(strip),
        slopes_(2 * sinks.cloud.dims()) {}

  void run() {
    strip_.placeOf.assign(sinks_.cloud.leaves(), kUnmet);
    candidates_.push_back({sinks_.cloud.root(), 0});
    descend(strip_.sources, 0);
  }

 private:
  static constexpr uint32_t kUnmet = UINT32_MAX;

  struct Candidate {
    Box sinks;
    double bound;
  };

  // An upper bound on ln(term / scale) between two boxes, for the scale of either the source or the sink.
  template <size_t kBytes>
  ELP_INLINE double boundOver(Box sources, Box sinks) {
    const size_t dims = sinks_.cloud.dims();
    const double *from = sources_.cloud.centre(sources), *to = sinks_.cloud.centre(sinks);
    double *down = slopes_.data(), *up = down + dims, square = 0, span = 0;
    for (size_t axis = 0; axis < dims; axis++) square += squared(up[axis] = from[axis] - to[axis]);
    const double cost = costOf(metric_, square);
    const double steepness = metric_ != Metric::kEuclidean ? 2 * rate_ : cost > kLeastInvertible ? rate_ / cost : 0;
    for (size_t axis = 0; axis < dims; axis++) {
      down[axis] = -(up[axis] *= steepness);
      span += std::abs(up[axis]) * (sources_.cloud.halfWidths(sources)[axis] + sinks_.cloud.halfWidths(sinks)[axis]);
    }
    const auto [source, relativeSource] = sources_.largest<kBytes>(sources, down);
    const auto [sink, relativeSink] = sinks_.largest<kBytes>(sinks, up);
    const double rounding = kRoundings * kEpsilon * (std::abs(source) + std::abs(sink) + rate_ * cost + span);
    return std::max(relativeSource + sink, source + relativeSink) - rate_ * cost + rounding;
  }

  // Adds as candidates the sub-boxes of `sinks` that matter to `sources` and are no larger than it. A box up to four
  // times that size is split untested, as testing its parts costs no more.
  void refine(Box sources, Box sinks) {
    const bool isSmall = sinks.leaves <= sources.leaves;
    double bound = kInfinity;
    if (isSmall || sinks.leaves > 4 * sources.leaves)
      withWidest([&](auto bytes) ELP_INLINE_LAMBDA { bound = boundOver<bytes>(sources, sinks); });
    if (bound < floor_) return;
    if (isSmall) return candidates_.push_back({sinks, bound});
    refine(sources, sinks.first());
    refine(sources, sinks.second());
  }

  // The candidates from `first` on are those of the parent of `sources`.
  void descend(Box sources, size_t first) {
    const size_t end = candidates_.size();
    for (size_t k = first; k < end && (sources.isLeaf() || !team_.mustStop()); k++)
      refine(sources, candidates_[k].sinks);
    if (sources.isLeaf()) {
      list(end);
    } else {
      descend(sources.first(), end);
      descend(sources.second(), end);
    }
    candidates_.resize(end);
  }

  void list(size_t first) {
    const double roughFloor = portable::log(kRoughShare / static_cast<double>(kLeaf * (candidates_.size() - first)));
    for (size_t k = first; k < candidates_.size(); k++) {
      const size_t leaf = candidates_[k].sinks.firstLeaf;
      strip_.exact.add(leaf);
      if (!(candidates_[k].bound < roughFloor)) strip_.rough.add(leaf);
      if (strip_.placeOf[leaf] != kUnmet) continue;
      strip_.placeOf[leaf] = static_cast<uint32_t>(strip_.sinkLeaves.size());
      strip_.sinkLeaves.push_back(static_cast<uint32_t>(leaf));
    }
    strip_.exact.endSourceLeaf();
    strip_.rough.endSourceLeaf();
  }

  const Side &sources_, &sinks_;
  const Metric metric_;
  const double rate_, floor_;
  Team& team_;
  Strip& strip_;
  Vector slopes_;
  std::vector<Candidate> candidates_;
};

}  // namespace

void TileList::add(size_t sinkLeaf) {
  const auto leaf = static_cast<uint32_t>(sinkLeaf);
  if (open_++ == 0 || runs_.back().end != leaf) runs_.push_back({leaf, leaf});
  runs_.back().end++;
}

void TileList::endSourceLeaf() {
  starts_.push_back(runs_.size());
  longest_ = std::max(longest_, open_);
  tiles_ += std::exchange(open_, 0);
}

std::vector<Strip> findTiles(const Clouds& clouds, const TileExponents& exponents, const Vector& scales, double share,
                             Team& team) {
  const Side sources(*clouds.sources, exponents.own.sources, exponents.absorbed.sources, scales.data());
  const Side sinks(*clouds.sinks, exponents.own.sinks, exponents.absorbed.sinks, &scales[clouds.sources->size()]);
  std::vector<Strip> strips;
  for (const Box box : clouds.sources->cutInto(std::min(kMostStrips, clouds.sources->leaves() / kFewestLeavesInStrip)))
    strips.push_back({box, {}, {}, {}, {}});
  team.forEach(strips.size(),
               [&](size_t k) { Descent(sources, sinks, clouds.metric, exponents.rate, share, team, strips[k]).run(); });
  return strips;
}

}  // namespace elp
