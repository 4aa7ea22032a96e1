#include "methods/interior/initial_point.h"

#include <algorithm>
#include <cmath>

#include "kernels/simd.h"

namespace elp {

void flattenedStart(Evaluator& evaluator, double reach) {
  constexpr double kFlatReach = 2;
  Model flat = evaluator.model();
  flat.sharpness = std::min(1.0, kFlatReach / reach);
  double* x = evaluator.borrowX();
  forBlocksInParallel(evaluator.sweeper().team(), flat.cols(), [&](Block block) {
    flat.readBase(block, x + block.begin);
    vectorized([=, z = x + block.begin] {
      ELP_SIMD_CHAINS
      for (size_t i = 0; i < block.size; i++) z[i] = cappedExp(z[i]);
    });
  });
}

void scaleToTargets(Evaluator& evaluator) {
  const Model& model = evaluator.model();
  const Matrix& A = *model.A;
  const size_t m = model.rows();
  double* x = evaluator.borrowX();
  const double* sums =
      evaluator.sweeper().run(m, [&](Block block, double* out) { A.addProduct(block, x + block.begin, out, nullptr); });

  // Only a hard row of one sign says how large its variables are.
  Vector say(m), excess(m);
  for (size_t j = 0; j < m; j++) {
    const double activity = sums[j] * model.rowScale[j];
    const double ratio = activity / std::clamp(activity, model.lower[j], model.upper[j]);
    if (model.signs[j].positive == model.signs[j].negative || !model.isHard(j) || !(ratio > 0 && ratio < kInfinity))
      continue;
    if (ratio == 1 && !model.isEquality(j)) continue;
    say[j] = model.rowScale[j] / model.largest[j];
    excess[j] = say[j] * std::min(ratio, 1e305);
  }
  evaluator.sweeper().run(0, [&](Block block, double*) {
    BlockScratch total, weighted;
    std::fill_n(total.values, block.size, 0.0);
    std::fill_n(weighted.values, block.size, 0.0);
    A.addTransposedMagnitude(block, say.data(), total);
    A.addTransposedMagnitude(block, excess.data(), weighted);
    for (size_t k = 0, i = block.begin; k < block.size; k++, i++) {
      const double scaled = weighted[k] > 0 ? std::min(x[i] * (total[k] / weighted[k]), 1e300) : x[i];
      x[i] = std::clamp(scaled, model.variables->lowerOf(i), model.variables->upperOf(i));
    }
  });
}

}  // namespace elp
