#include "linear/unformed_factor.h"

namespace elp {

void UnformedFactor::keepWeights(const ColumnWeights& weights) {
  weights_.resize(sweeper_.matrix().cols());
  forBlocksInParallel(sweeper_.team(), weights_.size(), [&](Block block) {
    BlockScratch scratch;
    std::copy_n(weights(block, scratch), block.size, &weights_[block.begin]);
  });
}

Vector UnformedFactor::diagonal() {
  const double* squares = sweeper_.run(rowScale_.size(), [&](Block block, double* sums) {
    sweeper_.matrix().addSquares(block, &weights_[block.begin], rowScale_.data(), sums);
  });
  return {squares, squares + rowScale_.size()};
}

void UnformedFactor::multiply(const Vector& v, Vector& out) {
  out = v;
  multiplyEntries(rowScale_.data(), out.data(), out.size());
  const ColumnWeights weights = [this](Block block, double*) { return &weights_[block.begin]; };
  std::copy_n(multiplyByGram(sweeper_, weights, out.data()), out.size(), out.data());
  multiplyEntries(rowScale_.data(), out.data(), out.size());
}

}  // namespace elp
