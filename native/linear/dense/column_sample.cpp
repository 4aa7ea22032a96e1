#include "linear/dense/column_sample.h"

namespace elp {
namespace {

// Hashes a column's index to a number that is uniform on [0, 1), whatever pattern the columns repeat in.
double lotOf(uint64_t column) {
  for (const uint64_t multiplier : {0x9e3779b97f4a7c15, 0xd1342543de82ef95}) {
    column = (column + 1) * multiplier;
    column ^= column >> 31;
  }
  return static_cast<double>(column >> 11) * 0x1p-53;
}

}  // namespace

Buffer<double> sampleColumns(PassRunner& passRunner, const ColumnWeights& weights, const Vector& magnitude,
                             const Vector& rowScale, double count) {
  const Matrix& A = passRunner.matrix();
  Vector perRow(A.rows());
  for (size_t j = 0; j < A.rows(); j++) {
    perRow[j] = magnitude[j] > 1e-290 ? rowScale[j] * count / (static_cast<double>(A.rows()) * magnitude[j]) : 0;
  }
  Buffer<double> sample(A.cols());
  const size_t first = A.whole().firstColumn;
  passRunner.run(0, [&](Block block, double*) {
    BlockScratch scratch;
    const double* w = weights(block, scratch);
    double* out = &sample[block.begin];
    std::fill_n(out, block.size, 0.0);
    A.addTransposedMagnitude(block, perRow.data(), out);
    for (size_t i = 0; i < block.size; i++) {
      const double chance = std::min(1.0, w[i] * out[i]);
      out[i] = lotOf(first + block.begin + i) < chance ? w[i] / chance : 0;
    }
  });
  return sample;
}

}  // namespace elp
