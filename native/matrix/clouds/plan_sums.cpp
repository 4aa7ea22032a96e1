#include "matrix/clouds/plan_sums.h"

#include <numeric>

namespace elp {
namespace {

// Calls visit(place in the tile, place in the table, length) for each line of a tile.
template <class Visit>
ELP_INLINE void forLines(const Clouds& clouds, size_t leaf, size_t sinkLeaf, Visit visit) {
  const size_t sinks = clouds.sinks->size(), length = std::min(kLeaf, sinks - sinkLeaf * kLeaf);
  for (size_t r = 0; r < std::min(kLeaf, clouds.sources->size() - leaf * kLeaf); r++)
    visit(r * kLeaf, (leaf * kLeaf + r) * sinks + sinkLeaf * kLeaf, length);
}

}  // namespace

void LeafSums::add(const std::vector<uint32_t>& sinkLeaves, const Tile<double>* tiles) {
  // So many tiles stay in cache while each axis takes its turn.
  constexpr size_t kTilesAtOnce = 8;
  const size_t dims = clouds_.sinks->dims();
  withWidest([&](auto bytes) ELP_INLINE_LAMBDA {
    for (size_t first = 0; first < sinkLeaves.size(); first += kTilesAtOnce) {
      const size_t end = std::min(first + kTilesAtOnce, sinkLeaves.size());
      for (size_t k = first; k < end; k++) {
        Tile<double> costs;
        writeCosts<bytes>(clouds_, leaf_, sinkLeaves[k], costs.cells);
        cost_ += dot(costs.cells, tiles[k].cells, kTile);
      }
      for (size_t axis = 0; axis < dims; axis++) {
        LineSums<bytes, double> lines;
        for (size_t k = first; k < end; k++)
          lines.add(tiles[k].cells, clouds_.sinks->leaf(sinkLeaves[k]) + axis * kLeaf);
        for (size_t r = 0; r < kLeaf; r++) moments_[r * dims + axis] += lines.of(r);
      }
    }
  });
}

double LeafSums::finish(const MomentSink& take) const {
  for (size_t r = 0; r < std::min(kLeaf, clouds_.sources->size() - leaf_ * kLeaf); r++)
    take(leaf_ * kLeaf + r, &moments_[r * clouds_.sinks->dims()]);
  return cost_;
}

double sumPlan(const Clouds& clouds, const double* plan, const MomentSink& take, Team& team) {
  constexpr size_t kTilesAtOnce = 16;
  Vector costs(clouds.sources->leaves());
  team.forEach(costs.size(), [&](size_t leaf) {
    LeafSums sums(clouds, leaf);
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
      sums.add(sinkLeaves, tiles);
    });
    costs[leaf] = sums.finish(take);
  });
  return sum(costs.data(), costs.size());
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
