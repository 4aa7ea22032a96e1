#include "methods/plan.h"

#include <algorithm>

#include "methods/interior_variables.h"
#include "methods/scaling.h"

namespace elp {
namespace {

bool suitsLbfgs(const Model& model, double factorCost) {
  for (size_t j = 0; j < model.rows(); j++) {
    if (!model.isEquality(j)) return false;
  }
  // L-BFGS also works through its memory at each step, which is small beside a pass only if the rows are long.
  constexpr double kNegligibleCost = 4e5;
  return model.A->isDense() && model.cols() > 200 && factorCost + model.A->passCost() > kNegligibleCost;
}

// Whether some rows are too small beside others to count in a sum over all rows, by which steps on the dual are judged.
bool hasInvisibleRows(const Model& model) {
  double least = kInfinity, most = 0;
  for (size_t j = 0; j < model.rows(); j++) {
    if (model.lower[j] > 0) least = std::min(least, model.lower[j]), most = std::max(most, model.lower[j]);
  }
  return least < 1e-10 * most;
}

}  // namespace

Plan::Plan(const Model& model, const Options& options, double factorCost, double spareBytes)
    : mayChooseStart(options.presolve),
      scales(options.method == Method::kAuto && suitsScaling(model)),
      triesLbfgs(options.method == Method::kAuto && !scales && suitsLbfgs(model, factorCost)),
      mayGoInterior(mayChooseStart && InteriorVariables::bytes(model) <= spareBytes / 2),
      prefersInterior(mayGoInterior && (!scales || model.A->asSparse() || hasInvisibleRows(model))) {}

}  // namespace elp
