#include "matrix/matrix.h"

#include <algorithm>

namespace elp {

void Matrix::addRoundTrip(Block block, const double* v, const double* w, double* t, double* y) const {
  BlockScratch product;
  std::fill_n(product.values, block.size, 0.0);
  addTransposed(block, v, product);
  if (t != w) std::copy_n(w, block.size, t);
  multiplyEntries(product, t, block.size);
  addProduct(block, t, y, nullptr);
}

}  // namespace elp
