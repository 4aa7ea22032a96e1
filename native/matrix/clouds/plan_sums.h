// What is told of a plan between clouds in place of the plan itself, and its costs where they are worth storing.
#pragma once

#include "matrix/clouds/gibbs_kernel.h"

namespace elp {

struct PlanSums {
  // Σ x·cost
  double cost = 0;
  // Σⱼ xᵢⱼ yⱼ for each source in turn.
  Vector moments;
};

PlanSums sumPlan(const Clouds& clouds, GibbsKernel& kernel);
// These two have a line for each source.
PlanSums sumPlan(const Clouds& clouds, const double* plan, Team& team);
Buffer<double> storedCosts(const Clouds& clouds, Team& team);

}  // namespace elp
