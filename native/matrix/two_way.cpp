#include "matrix/two_way.h"

namespace elp {

const double* passOverTable(Sweeper& sweeper, const ColumnWeights& cells, const double* v,
                            const std::function<double(size_t line, double product)>& factorOf) {
  const size_t width = sweeper.matrix().twoWayShape()->width;
  return sweeper.runTiles(width, sweeper.matrix().passCost(), width, [&](Block line, double* sums) {
    BlockScratch scratch;
    const auto cellsOf = [&](Block part) { return cells({line.begin + part.begin, part.size}, scratch); };
    double product = 0;
    forBlocks({0, width}, kWidestBlock, [&](Block part) { product += dot(cellsOf(part), v + part.begin, part.size); });
    const double factor = factorOf(line.begin / width, product);
    forBlocks({0, width}, kWidestBlock,
              [&](Block part) { addScaled(factor, cellsOf(part), sums + part.begin, part.size); });
  });
}

}  // namespace elp
