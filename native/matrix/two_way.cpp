#include "matrix/two_way.h"

namespace elp {

const double* passOverTable(Sweeper& sweeper, const ColumnWeights& cells, const double* v,
                            const std::function<double(size_t line, double product)>& factorOf) {
  const size_t width = sweeper.matrix().twoWayShape()->width;
  const size_t linesPerTile = std::clamp<size_t>(sweeper.matrix().twoWayShape()->height / 32, 1, 32);
  return sweeper.runTiles(linesPerTile * width, sweeper.matrix().passCost(), width, [&](Block tile, double* sums) {
    BlockScratch scratch, lastScratch;
    const size_t first = tile.begin / width, end = first + tile.size / width;
    double factor = 0;
    // Each line's product is taken as the line before it is added.
    for (size_t line = first; line <= end; line++) {
      double product = 0;
      forBlocks({0, width}, kWidestBlock, [&](Block part) {
        const double* own = line < end ? cells({line * width + part.begin, part.size}, scratch) : nullptr;
        if (line == first) return void(product += dot(own, v + part.begin, part.size));
        const double* last = cells({(line - 1) * width + part.begin, part.size}, lastScratch);
        if (line == end) return addScaled(factor, last, sums + part.begin, part.size);
        product += dotWhileAdding(own, v + part.begin, factor, last, sums + part.begin, part.size);
      });
      if (line < end) factor = factorOf(line, product);
    }
  });
}

}  // namespace elp
