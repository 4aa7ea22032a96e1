#include "driver/plan.h"

#include <algorithm>

#include "methods/interior/interior.h"
#include "methods/interior/interior_variables.h"
#include "methods/sinkhorn/sinkhorn.h"

namespace elp {
namespace {

bool suitsLbfgs(const Model& model, double factorCost) {
  // L-BFGS also works through its memory at each step, which is small beside a pass only if the rows are long.
  constexpr double kNegligibleCost = 1e5;
  return !model.hasRanges() && model.A->isDense() && model.A->whole().cols > 200 &&
         factorCost + model.A->passCost() > kNegligibleCost;
}

bool hasManyKinks(const Model& model) {
  constexpr size_t kFewRows = 200;
  return (model.variables->isBounded() || model.hasRanges()) && model.rows() > kFewRows;
}

bool hasInvisibleRows(const Model& model) {
  Vector needed(model.rows());
  for (size_t j = 0; j < needed.size(); j++) needed[j] = std::max(model.lower[j], -model.upper[j]);
  return leastOverLargest(needed) < kInvisibleRow;
}

}  // namespace

Plan::Plan(const Model& model, const Options& options, const NormalEquations& solver, double spareBytes)
    : mayChooseStart(options.presolve),
      scales(options.method == Method::kAuto && suitsSinkhorn(model) && !model.hasRanges() &&
             !(model.A->asSparse() && solver.usesFactor() && model.rests.empty())),
      triesScaling(options.method == Method::kAuto && model.hasRanges() && !model.A->asSparse() && suitsSinkhorn(model)),
      isFullTable(scales && !model.A->asSparse()),
      triesLbfgs(options.method == Method::kAuto && !scales && suitsLbfgs(model, solver.factorCost())),
      mayGoInterior(mayChooseStart && model.rests.empty() && InteriorVariables::bytes(model) <= spareBytes / 2),
      suitsInterior(hasManyKinks(model) || hasInvisibleRows(model)) {}

}  // namespace elp
