// The regularised Newton step for the dual, with the multipliers of inequality rows kept on their side of zero.
#pragma once

#include "dual/evaluator.h"
#include "linear/normal_equations.h"

namespace elp {

struct NewtonStep {
  Vector direction;
  // The diagonal added to the Hessian: regularisation and softness, or ∞ for a row held at zero.
  Vector shift;
  // How far along the direction every multiplier keeps its sign; at least 1.
  double longest = kInfinity;
  // The share of the predicted fall that the regularisation accounts for. Near 1, the dual is nearly linear along the
  // step.
  double regularisedShare = 0;
};

// `equations` must have the point's curvature as their weights. `isTrial` means that another method could take the step
// instead, so its work is limited. Returns false if the system could not be solved.
bool computeNewtonStep(const Model& model, NormalEquations& equations, const Point& point, double regularisation,
                       double accuracy, bool isTrial, NewtonStep& step);

}  // namespace elp
