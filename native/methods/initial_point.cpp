#include "methods/initial_point.h"

#include <algorithm>
#include <cmath>

#include "kernels/simd.h"

namespace elp {

// Within this range of exponents the variables are of nearly one size, yet keep the order that the costs give them.
constexpr double kFlatRange = 2;

void flattenX(Evaluator& evaluator, double range) {
  Model flat = evaluator.model();
  flat.absorbed = {};
  flat.sharpness = std::min(1.0, kFlatRange / range);
  double* x = evaluator.borrowX();
  forBlocksInParallel(evaluator.team(), flat.cols(), [&](Block block) {
    flat.readBase(block, x + block.begin);
    vectorized([=, z = x + block.begin] {
      ELP_SIMD_CHAINS
      for (size_t i = 0; i < block.size; i++) z[i] = cappedExp(z[i]);
    });
  });
}

namespace {

// One round scales by at most kLargestFactor and caps x at kLargestX, so that sums stay within the range of doubles.
constexpr double kLargestFactor = 1e150, kLargestX = 1e300;
constexpr int kMostScalingRounds = 4;

// One round of scaling. Returns whether some row asked for a factor beyond kLargestFactor.
bool scaleOnce(Evaluator& evaluator) {
  const Model& model = evaluator.model();
  const Matrix& A = *model.columns();
  const size_t m = model.rows();
  double* x = evaluator.borrowX();
  const double* sums = evaluator.columns()->passRunner().run(
      m, [&](Block block, double* out) { A.addProduct(block, x + block.begin, out, nullptr); });

  // Only a hard row of one sign says how large its variables are.
  Vector rowWeight(m), excess(m);
  bool wasLimited = false;
  for (size_t j = 0; j < m; j++) {
    const double activity = sums[j] * model.structure->rowScale[j];
    const double target = std::clamp(activity, model.lower[j], model.upper[j]), ratio = activity / target;
    const bool isOnItsSide = (activity > 0 && target > 0) || (activity < 0 && target < 0);
    if (model.structure->signs[j].positive == model.structure->signs[j].negative || !model.isHard(j) || !isOnItsSide)
      continue;
    if (ratio == 1 && !model.isEquality(j)) continue;
    rowWeight[j] = model.structure->rowScale[j] / model.structure->largest[j];
    const double limited = std::clamp(ratio, 1 / kLargestFactor, kLargestFactor);
    wasLimited = wasLimited || limited != ratio;
    excess[j] = rowWeight[j] * limited;
  }
  evaluator.columns()->passRunner().run(0, [&](Block block, double*) {
    BlockScratch total, weighted;
    std::fill_n(total.values, block.size, 0.0);
    std::fill_n(weighted.values, block.size, 0.0);
    A.addTransposedMagnitude(block, rowWeight.data(), total);
    A.addTransposedMagnitude(block, excess.data(), weighted);
    for (size_t k = 0, i = block.begin; k < block.size; k++, i++) {
      const double scaled = weighted[k] > 0 ? std::min(x[i] * (total[k] / weighted[k]), kLargestX) : x[i];
      x[i] = std::clamp(scaled, model.variables->lowerOf(i), model.variables->upperOf(i));
    }
  });
  return wasLimited;
}

}  // namespace

void scaleToTargets(Evaluator& evaluator) {
  for (int round = 0; round < kMostScalingRounds; round++) {
    if (!scaleOnce(evaluator)) break;
  }
}

}  // namespace elp
