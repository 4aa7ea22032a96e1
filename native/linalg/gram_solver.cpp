#include "linalg/gram_solver.h"

#include <algorithm>

namespace elp {

std::unique_ptr<DirectSolver> Matrix::structuredSolver(Team&) const { return nullptr; }

const double* multiplyByGram(Sweeper& sweeper, const ColumnWeights& weights, const double* v) {
  const Matrix& A = sweeper.matrix();
  return sweeper.run(A.rows(), [&](Block block, double* sums) {
    BlockScratch scratch, product;
    std::fill_n(product.values, block.size, 0.0);
    A.addTransposed(block, v, product);
    multiplyEntries(weights(block, scratch), product, block.size);
    A.addProduct(block, product, sums, nullptr);
  });
}

}  // namespace elp
