#include "linear/unformed_factor.h"

namespace elp {

void UnformedFactor::keepWeights(const ColumnWeights& weights) {
  weights_.resize(passRunner_.matrix().cols());
  forBlocksInParallel(passRunner_.team(), weights_.size(), [&](Block block) {
    BlockScratch scratch;
    std::copy_n(weights(block, scratch), block.size, &weights_[block.begin]);
  });
}

Vector UnformedFactor::diagonal() {
  const double* squares = passRunner_.run(rowScale_.size(), [&](Block block, double* sums) {
    passRunner_.matrix().addSquares(block, &weights_[block.begin], rowScale_.data(), sums);
  });
  return {squares, squares + rowScale_.size()};
}

void UnformedFactor::multiply(const Vector& v, Vector& out) {
  out = v;
  multiplyEntries(rowScale_.data(), out.data(), out.size());
  const ColumnWeights weights = [this](Block block, double*) { return &weights_[block.begin]; };
  std::copy_n(multiplyByGram(passRunner_, weights, out.data()), out.size(), out.data());
  multiplyEntries(rowScale_.data(), out.data(), out.size());
}

}  // namespace elp
