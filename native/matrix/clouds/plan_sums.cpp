#include "matrix/clouds/plan_sums.h"

#include <numeric>

namespace elp {
namespace {

// Takes a plan's tiles, a leaf of sources at a time.
class Adder {
 public:
  explicit Adder(const Clouds& clouds)
      : clouds_(clouds), costs_(clouds.sources->leaves()), moments_(costs_.size() * kLeaf * clouds.sinks->dims()) {}

  void add(size_t leaf, const std::vector<uint32_t>& sinkLeaves, const Tile<double>* tiles) {
    // So many tiles stay in cache while each axis takes its turn.
    constexpr size_t kTilesAtOnce = 8;
    const size_t dims = clouds_.sinks->dims();
    withWidest([&](auto bytes) ELP_INLINE_LAMBDA {
      for (size_t first = 0; first < sinkLeaves.size(); first += kTilesAtOnce) {
        const size_t end = std::min(first + kTilesAtOnce, sinkLeaves.size());
        for (size_t k = first; k < end; k++) {
          Tile<double> costs;
          writeCosts<bytes>(clouds_, leaf, sinkLeaves[k], costs.cells);
          costs_[leaf] += dot(costs.cells, tiles[k].cells, kTile);
        }
        for (size_t axis = 0; axis < dims; axis++) {
          LineSums<bytes, double> lines;
          for (size_t k = first; k < end; k++)
            lines.add(tiles[k].cells, clouds_.sinks->leaf(sinkLeaves[k]) + axis * kLeaf);
          for (size_t r = 0; r < kLeaf; r++) moments_[(leaf * kLeaf + r) * dims + axis] += lines.of(r);
        }
      }
    });
  }

  PlanSums finish() { return {sum(costs_.data(), costs_.size()), std::move(moments_)}; }

 private:
  const Clouds& clouds_;
  Vector costs_, moments_;
};

// Calls visit(place in the tile, place in the table, length) for each line of a tile.
template <class Visit>
ELP_INLINE void forLines(const Clouds& clouds, size_t leaf, size_t sinkLeaf, Visit visit) {
  const size_t sinks = clouds.sinks->size(), length = std::min(kLeaf, sinks - sinkLeaf * kLeaf);
  for (size_t r = 0; r < std::min(kLeaf, clouds.sources->size() - leaf * kLeaf); r++)
    visit(r * kLeaf, (leaf * kLeaf + r) * sinks + sinkLeaf * kLeaf, length);
}

}  // namespace

PlanSums sumPlan(const Clouds& clouds, GibbsKernel& kernel) {
  Adder adder(clouds);
  kernel.forTiles(false, [&](const auto& line) { adder.add(line.sourceLeaf, line.sinkLeaves, line.tiles); });
  return adder.finish();
}

PlanSums sumPlan(const Clouds& clouds, const double* plan, Team& team) {
  constexpr size_t kTilesAtOnce = 16;
  Adder adder(clouds);
  team.forEach(clouds.sources->leaves(), [&](size_t leaf) {
    std::vector<uint32_t> sinkLeaves;
    forBlocks({0, clouds.sinks->leaves()}, kTilesAtOnce, [&](Block block) {
      Tile<double> tiles[kTilesAtOnce] = {};
      sinkLeaves.resize(block.size);
      std::iota(sinkLeaves.begin(), sinkLeaves.end(), block.begin);
      for (size_t k = 0; k < block.size; k++) {
        forLines(clouds, leaf, sinkLeaves[k], [&](size_t inTile, size_t inTable, size_t length) {
          std::copy_n(plan + inTable, length, tiles[k].cells + inTile);
        });
      }
      adder.add(leaf, sinkLeaves, tiles);
    });
  });
  return adder.finish();
}

Buffer<double> storedCosts(const Clouds& clouds, Team& team) {
  Buffer<double> costs(clouds.sources->size() * clouds.sinks->size());
  team.forEach(clouds.sources->leaves(), [&](size_t leaf) {
    withWidest([&](auto bytes) ELP_INLINE_LAMBDA {
      Tile<double> tile;
      for (size_t sinkLeaf = 0; sinkLeaf < clouds.sinks->leaves(); sinkLeaf++) {
        writeCosts<bytes>(clouds, leaf, sinkLeaf, tile.cells);
        forLines(clouds, leaf, sinkLeaf, [&](size_t inTile, size_t inTable, size_t length) ELP_INLINE_LAMBDA {
          std::copy_n(tile.cells + inTile, length, &costs[inTable]);
        });
      }
    });
  });
  return costs;
}

}  // namespace elp
