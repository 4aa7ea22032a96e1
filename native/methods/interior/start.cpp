#include "methods/interior/start.h"

#include <algorithm>
#include <cmath>

#include "kernels/elementary.h"
#include "kernels/simd.h"
#include "methods/initial_point.h"

namespace elp {
namespace {

// The solution lies somewhere between an even spread of the targets and one variable that bears a whole row. The size
// returned is the geometric mean of those two.
double uniformSize(Evaluator& evaluator) {
  const Model& model = evaluator.model();
  Point point;
  point.u = model.origin();
  evaluator.measureX(point);
  const double mean = point.mass / model.structure->whole.cols;
  const double* x = evaluator.columns()->x();
  const double own = model.cols() > 0 ? *std::max_element(x, x + model.cols()) : 0;
  double largest = evaluator.team().ranks().largest(own);
  for (size_t j = 0; j < model.rows(); j++) largest = std::max(largest, std::abs(point.target[j]) / model.unitOf(j));
  return mean > 0 ? std::sqrt(mean) * std::sqrt(largest) : 1;
}

// max |ln x − base|, with no base counted as lower than `floor`. The bounds' multipliers must be of this size to cancel
// it.
double largestDualError(Evaluator& evaluator, double floor) {
  const auto body = [&](Block block, double* sums) {
    BlockScratch base;
    evaluator.model().readBase(block, base);
    vectorized([=, base = base.values, x = evaluator.columns()->x() + block.begin] {
      double largest = sums[0];
#pragma omp simd reduction(max : largest)
      for (size_t k = 0; k < block.size; k++) {
        const double error = x[k] > 0 ? std::abs(plainLog(x[k]) - (base[k] > floor ? base[k] : floor)) : 0;
        largest = error > largest ? error : largest;
      }
      sums[0] = largest;
    });
  };
  return evaluator.columns()->passRunner().run(1, body, 1)[0];
}

// The μ that the soft rows need. A soft row's multiplier is about where its penalty u²/2w equals Σx, and μ need only be
// kShare of that. A very stiff row behaves as a hard one, so μ is capped at kLargest. The start is not scaled to soft
// rows, though, so the cap grows by the factor by which the start overshoots the row.
double softMultiplier(Evaluator& evaluator) {
  constexpr double kShare = 0.1, kLargest = 1e5;
  const Model& model = evaluator.model();
  const auto isSoft = [&](size_t j) { return !model.isHard(j) && !model.isRelative(j); };
  const double mass = portable::exp(model.typicalExponent) * model.structure->whole.cols;
  double largest = 0;
  Point start;
  for (size_t j = 0; j < model.rows(); j++) {
    if (!isSoft(j)) continue;
    if (start.u.empty()) {
      start.u = model.origin();
      evaluator.measureX(start);
    }
    const double overshoot = start.target[j] != 0 ? std::max(start.activity[j] / start.target[j], 1.0) : 1;
    const double wanted = kShare * model.structure->largest[j] * std::sqrt(mass / model.softness[j]);
    largest = std::max(largest, std::min(wanted, kLargest * overshoot));
  }
  return largest;
}

}  // namespace

Start chooseStart(Evaluator& evaluator, StartKind kind, double range) {
  const Model& model = evaluator.model();
  flattenX(evaluator, range);
  scaleToTargets(evaluator);
  const double size = kind == StartKind::kUniform ? uniformSize(evaluator) : 0;
  if (size > 0) std::fill_n(evaluator.borrowX(), model.cols(), size);
  return {size, std::max({1.0, largestDualError(evaluator, model.typicalExponent - range), softMultiplier(evaluator)})};
}

Distances distancesInside(double value, double lower, double upper, double margin) {
  const double width = upper - lower;
  margin = std::min(margin, width / 2);
  if (value - lower < margin) return {margin, width - margin};
  if (upper - value < margin) return {width - margin, margin};
  return {value - lower, upper - value};
}

}  // namespace elp
