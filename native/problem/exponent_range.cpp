#include "problem/exponent_range.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace elp {
namespace {

// Depths below the highest exponent are counted in bins of half an octave, by the leading bits of 1 + depth.
constexpr int kDroppedBits = 51;
constexpr uint64_t kBitsOfOne = 0x3ff0000000000000;
constexpr size_t kBins = 2049;
// A gap of this many bins, a factor of 1000, separates groups. Ordinary costs leave no gap so wide.
constexpr size_t kWideGap = 20;
constexpr double kBulkShare = 0.75;
// Above this many variables, a sample finds the bulk well enough. A prime stride samples all columns of a table alike.
constexpr double kFewestToSample = 100'000;
constexpr size_t kStride = 13;

size_t binOf(double depth) {
  uint64_t bits;
  depth = std::max(depth, 0.0) + 1;
  std::memcpy(&bits, &depth, sizeof bits);
  return std::min<size_t>((bits - kBitsOfOne) >> kDroppedBits, kBins - 1);
}

double deepestIn(size_t bin) { return std::min(std::ldexp(bin % 2 ? 2 : 1.5, static_cast<int>(bin / 2)) - 1, 1e308); }

}  // namespace

double ExponentRanges::upTo(double factor) const {
  return *(std::upper_bound(groups.begin(), groups.end(), factor * std::max(groups[0], 1.0)) - 1);
}

ExponentRanges exponentRanges(const Model& model, const Geometry& geometry) {
  const auto [least, bulk, largest] = geometry.costs();
  const auto depthOf = [&](double cost) { return model.typicalExponent - model.logUnit + 1 + model.rate * cost; };
  const double height = -depthOf(least);
  return {std::max(height, depthOf(bulk)), {std::max(height, depthOf(largest))}};
}

ExponentRanges exponentRanges(const Model& model, PassRunner& passRunner) {
  const Variables& variables = *model.variables;
  const double highest = variables.highestBase();
  if (highest == -kInfinity) return {0, {0}};
  const auto rangeTo = [&](double depth) {
    const double typical = model.typicalExponent - model.logUnit;
    return std::max(highest - typical, typical - (highest - depth));
  };
  const double fullDepth = std::min(highest - variables.lowestBase(), 1e308);
  const double fullRange = rangeTo(fullDepth);
  if (fullRange <= kDirectRange) return {fullRange, {fullRange}};

  // Where there is no room for a gap, a sample is enough.
  const size_t stride =
      binOf(fullDepth) <= binOf(kDirectRange) + kWideGap && model.structure->whole.cols > kFewestToSample ? kStride : 1;
  // The last bin holds the variables that are zero.
  const double* counts = passRunner.run(kBins, [&](Block block, double* sums) {
    BlockScratch base;
    variables.readBase(block, base);
    for (size_t i = 0; i < block.size; i += stride) sums[binOf(highest - base[i])]++;
  });
  std::vector<size_t> groupEnds;
  double above = 0;
  for (size_t bin = 0; bin + 1 < kBins; above += counts[bin++]) {
    if (counts[bin] == 0) continue;
    // Fewer variables than rows can seldom meet the rows, so a group does not end at a gap until it has enough
    // variables.
    const bool maySuffice = above * static_cast<double>(stride) >= static_cast<double>(model.rows());
    if (groupEnds.empty() || (maySuffice && bin > std::max(groupEnds.back(), binOf(kDirectRange)) + kWideGap))
      groupEnds.push_back(bin);
    groupEnds.back() = bin;
  }
  if (groupEnds.empty()) return {fullRange, {fullRange}};
  groupEnds.back() = std::max(groupEnds.back(), binOf(fullDepth));
  size_t bulkEnd = 0;
  for (double left = kBulkShare * sum(counts, groupEnds[0] + 1); (left -= counts[bulkEnd]) > 0;) bulkEnd++;

  ExponentRanges ranges{rangeTo(std::min(deepestIn(bulkEnd), fullDepth)), {}};
  for (const size_t end : groupEnds) ranges.groups.push_back(rangeTo(std::min(deepestIn(end), fullDepth)));
  return ranges;
}

}  // namespace elp
