#include "methods/newton/walls.h"

#include <algorithm>
#include <cmath>

namespace elp {
namespace {

double weightOf(double z, double x, double lower, double upper, double level, double logLevel) {
  if (lower == upper || z == -kInfinity) return 0;
  const bool isAbove = x >= upper;
  const double own = isAbove || x <= lower ? 0 : x;
  if (own >= level) return own;
  // A variable wakes where it leaves its bound, or where it grows large enough to matter.
  const double waking = isAbove ? upper : std::clamp(level, lower, upper);
  const double distance = std::abs(z - (waking == level ? logLevel : std::log(waking)));
  // A narrow range makes a low wall, which a step may as well cross.
  return std::max(own, std::min(level / (distance * distance + level / waking), (upper - lower) / distance));
}

}  // namespace

ColumnWeights wallAwareCurvature(Evaluator& evaluator, const Vector& u, double level) {
  const Model& model = evaluator.model();
  Vector userU;
  model.unscale(u, userU);
  double* weights = evaluator.borrowX();
  const double logLevel = std::log(level);
  evaluator.sweeper().run(0, [&](Block block, double*) {
    BlockScratch z;
    model.readBase(block, z);
    model.A->addTransposed(block, userU.data(), z);
    for (size_t k = 0, i = block.begin; k < block.size; k++, i++) {
      weights[i] =
          weightOf(z[k], weights[i], model.variables->lowerOf(i), model.variables->upperOf(i), level, logLevel);
    }
  });
  return [weights](Block block, double*) { return weights + block.begin; };
}

}  // namespace elp
