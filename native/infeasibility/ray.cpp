#include "infeasibility/ray.h"

#include <algorithm>
#include <cmath>

namespace elp {
namespace {

void readUpperBounds(const Model& model, Block block, double* upper) {
  model.readBase(block, upper);
  for (size_t i = 0; i < block.size; i++)
    upper[i] = upper[i] == -kInfinity ? 0 : model.variables->upperOf(block.begin + i);
}

}  // namespace

RayPass examineRay(const Model& model, PassRunner& passRunner, const Vector& y, size_t extra,
                   const std::function<void(const RayBlock&, double* sums)>& visitor) {
  Vector userY;
  model.unscale(y, userY);
  Vector sizes = userY;
  for (double& size : sizes) size = std::abs(size);
  const double* totals = passRunner.run(4 + extra, [&](Block block, double* sums) {
    BlockScratch combined, terms, upper;
    std::fill_n(combined.values, block.size, 0.0);
    std::fill_n(terms.values, block.size, 0.0);
    model.columns()->addTransposed(block, userY.data(), combined);
    model.columns()->addTransposedMagnitude(block, sizes.data(), terms);
    readUpperBounds(model, block, upper);
    RayMeasure part;
    for (size_t i = 0; i < block.size; i++) {
      part.addColumn(combined[i], terms[i], model.variables->lowerOf(block.begin + i), upper[i]);
    }
    sums[0] += part.margin;
    sums[1] += part.magnitude;
    sums[2] += part.flaws;
    sums[3] += part.doubts;
    if (visitor) visitor({block, combined, terms, upper}, sums + 4);
  });
  RayMeasure measure{totals[0], totals[1], totals[2], totals[3]};
  for (size_t j = 0; j < y.size(); j++) measure.addRow(model, j, y[j]);
  return {measure, totals + 4};
}

Vector unreachableRow(const Model& model, PassRunner& passRunner) {
  if (!model.hasEntries()) return {};
  const size_t m = model.rows();
  const double* least = passRunner.run(2 * m, [&](Block block, double* sums) {
    BlockScratch upper;
    readUpperBounds(model, block, upper);
    model.columns()->visit(block, [&](size_t j, size_t i, double a) {
      const double lower = model.variables->lowerOf(block.begin + i);
      sums[j] += a * (a > 0 ? lower : upper[i]);
      sums[m + j] += a * (a > 0 ? upper[i] : lower);
    });
  });
  const double* most = least + m;
  size_t worstRow = m;
  double worst = 0, sign = 0;
  for (size_t j = 0; j < m; j++) {
    const auto consider = [&](double needed, double allowed, double side) {
      const double shortfall = side * (needed - allowed) / (std::abs(needed) + std::abs(allowed));
      if (model.isHard(j) && shortfall > worst) std::tie(worst, worstRow, sign) = std::tuple(shortfall, j, side);
    };
    consider(model.lower[j], most[j] * model.structure->rowScale[j], 1);
    consider(model.upper[j], least[j] * model.structure->rowScale[j], -1);
  }
  if (worstRow == m) return {};
  Vector y(m);
  y[worstRow] = sign;
  return provesInfeasible(model, passRunner, y) ? y : Vector();
}

}  // namespace elp
