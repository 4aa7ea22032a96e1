#include "dual/drift.h"

#include "kernels/elementary.h"

namespace elp {

double measureDrift(const Model& model, PassRunner& passRunner, const Vector& u, const double* x) {
  // The safety factor for another order of summation, which rounds as often but differently.
  constexpr double kOtherOrder = 3;
  const Variables& variables = *model.variables;
  Vector whole = u;
  for (size_t j = 0; j < whole.size(); j++) whole[j] += model.absorbed.of(j);
  model.unscale(whole, whole);
  const double drift = *passRunner.run(1, [&](Block block, double* sums) {
    BlockScratch exponents, prior;
    variables.readGiven(block, exponents, prior);
    model.columns()->visit(block, [&](size_t j, size_t i, double a) {
      // This keeps a compiler from fusing the product with the sum, which JavaScript never does.
      const volatile double term = a * whole[j];
      exponents[i] += term;
    });
    for (size_t k = 0, i = block.begin; k < block.size; k++, i++) {
      // The multipliers that presolve restores make a removed variable exactly zero.
      if (model.removed && (*model.removed)[i]) continue;
      const double implied = portable::exp(exponents[k] - 1 + portable::log(prior[k]));
      *sums += std::abs(x[i] - clamped(implied, variables.lowerOf(i), variables.upperOf(i)));
    }
  });
  return drift * (model.structure->isGivenInOrder ? 1 : kOtherOrder);
}

}  // namespace elp
