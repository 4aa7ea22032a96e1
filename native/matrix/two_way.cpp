#include "matrix/two_way.h"

#include "kernels/lanes.h"

namespace elp {
namespace {

// Lines taken together share their loads of v and of the sums.
constexpr size_t kGroup = 4;
constexpr size_t kPiece = kWidestBlock / kGroup;

// A piece of each of some lines.
struct Group {
  const double* lines[kGroup];
};

// productsₗ += freshₗ·v and sums += Σ factorsₗ·lastₗ. The second is done while the first waits for memory.
template <bool kHasFresh, bool kHasLast>
void multiplyGroups(Group fresh, const double* v, double* products, Group last, const double* factors, double* sums,
                    size_t size) {
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = bytes / sizeof(double);
    Lanes<double, kLanes> dots[kGroup] = {}, cells, own, total;
    double factor[kGroup];
    std::copy_n(factors, kGroup, factor);
    size_t k = 0;
    for (; k + kLanes <= size; k += kLanes) {
      load(v + k, own);
      load(sums + k, total);
      ELP_UNROLL
      for (size_t l = 0; l < kGroup; l++) {
        if (kHasFresh) load(fresh.lines[l] + k, cells), dots[l] += cells * own;
        if (kHasLast) load(last.lines[l] + k, cells), total += cells * factor[l];
      }
      if (kHasLast) std::memcpy(sums + k, &total, sizeof total);
    }
    ELP_UNROLL
    for (size_t l = 0; l < kGroup; l++) {
      for (size_t lane = 0; lane < kLanes; lane++) products[l] += dots[l][lane];
    }
    for (; k < size; k++) {
      for (size_t l = 0; l < kGroup; l++) {
        if (kHasFresh) products[l] += fresh.lines[l][k] * v[k];
        if (kHasLast) sums[k] += last.lines[l][k] * factor[l];
      }
    }
  });
}

}  // namespace

const double* passOverTable(Sweeper& sweeper, const ColumnWeights& cells, const double* v, const LineFactor& factorOf) {
  const size_t width = sweeper.matrix().twoWayShape()->width;
  const size_t linesPerTile = kGroup * std::clamp<size_t>(sweeper.matrix().twoWayShape()->height / 64, 1, 8);
  return sweeper.runTiles(linesPerTile * width, sweeper.matrix().passCost(), width, [&](Block tile, double* sums) {
    BlockScratch freshScratch, lastScratch;
    const size_t first = tile.begin / width, end = first + tile.size / width;
    // A short group repeats its last line, with a factor of 0.
    const auto groupAt = [&](size_t line, Block piece, double* scratch) {
      Group group;
      for (size_t l = 0; l < kGroup; l++)
        group.lines[l] = cells({std::min(line + l, end - 1) * width + piece.begin, piece.size}, scratch + l * kPiece);
      return group;
    };
    double factors[kGroup] = {};
    for (size_t line = first; line < end + kGroup; line += kGroup) {
      const bool hasFresh = line < end;
      const bool hasLast = line > first;
      const auto multiply = !hasLast   ? multiplyGroups<true, false>
                            : hasFresh ? multiplyGroups<true, true>
                                       : multiplyGroups<false, true>;
      double products[kGroup] = {};
      forBlocks({0, width}, kPiece, [&](Block piece) {
        multiply(hasFresh ? groupAt(line, piece, freshScratch) : Group{}, v + piece.begin, products,
                 hasLast ? groupAt(line - kGroup, piece, lastScratch) : Group{}, factors, sums + piece.begin,
                 piece.size);
      });
      for (size_t l = 0; l < kGroup; l++) factors[l] = line + l < end ? factorOf(line + l, products[l]) : 0;
    }
  });
}

}  // namespace elp
