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
// A thousandfold.
constexpr size_t kWideGap = 20;

size_t binOf(double depth) {
  uint64_t bits;
  depth = std::max(depth, 0.0) + 1;
  std::memcpy(&bits, &depth, sizeof bits);
  return std::min<size_t>((bits - kBitsOfOne) >> kDroppedBits, kBins - 1);
}

double deepestIn(size_t bin) { return std::min(std::ldexp(bin % 2 ? 2 : 1.5, static_cast<int>(bin / 2)) - 1, 1e308); }

}  // namespace

Vector reachesOf(const Model& model, Sweeper& sweeper) {
  const Variables& variables = *model.variables;
  const double highest = variables.highestBase();
  if (highest == -kInfinity) return {0};
  const auto reachTo = [&](double depth) {
    return std::max(highest - model.typicalExponent, model.typicalExponent - (highest - depth));
  };
  const double fullDepth = std::min(highest - variables.lowestBase(), 1e308);
  if (reachTo(fullDepth) <= kDirectReach) return {reachTo(fullDepth)};

  // Where there is no room for a gap, a sample is enough. A prime stride meets every column of a table alike.
  const size_t stride = binOf(fullDepth) <= binOf(kDirectReach) + kWideGap && model.A->whole().cols > 100'000 ? 13 : 1;
  // The last bin holds the variables that are zero.
  const double* counts = sweeper.run(kBins, [&](Block block, double* sums) {
    BlockScratch base;
    variables.readBase(block, base);
    for (size_t i = 0; i < block.size; i += stride) sums[binOf(highest - base[i])]++;
  });
  std::vector<size_t> groupEnds;
  for (size_t bin = 0; bin + 1 < kBins; bin++) {
    if (counts[bin] == 0) continue;
    if (groupEnds.empty() || bin > std::max(groupEnds.back(), binOf(kDirectReach)) + kWideGap) groupEnds.push_back(bin);
    groupEnds.back() = bin;
  }
  if (groupEnds.empty()) return {reachTo(fullDepth)};
  groupEnds.back() = std::max(groupEnds.back(), binOf(fullDepth));
  size_t bulkEnd = 0;
  for (double left = 0.75 * sum(counts, groupEnds[0] + 1); (left -= counts[bulkEnd]) > 0;) bulkEnd++;

  Vector reaches{reachTo(std::min(deepestIn(bulkEnd), fullDepth))};
  for (const size_t end : groupEnds) {
    const double reach = reachTo(std::min(deepestIn(end), fullDepth));
    if (reach > std::max(kDirectReach, 2 * reaches.back())) reaches.push_back(reach);
  }
  return reaches;
}

}  // namespace elp
