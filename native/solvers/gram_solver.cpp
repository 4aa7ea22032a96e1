#include "solvers/gram_solver.h"

namespace elp {

const double* multiplyByGram(Sweeper& sweeper, const ColumnWeights& weights, const double* v) {
  const Matrix& A = sweeper.matrix();
  return sweeper.run(A.rows(), [&](Block block, double* sums) {
    BlockScratch scratch, product;
    A.addRoundTrip(block, v, weights(block, scratch), product, sums);
  });
}

}  // namespace elp
