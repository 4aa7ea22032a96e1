// Differentiates a solution. With D the curvature (x strictly inside its bounds, else 0), the rows that hold keep
// dx = D (dc + Aᵀdu) and A dx + du/penalty = db. So for any v,
//
//   (A D Aᵀ + 1/penalty) λ = A D v,   d(v·x) = λ·db + D(v − Aᵀλ)·dc
#pragma once

#include "driver/options.h"
#include "estimates/domain_variances.h"
#include "problem/model.h"

namespace elp {

// The caller's arrays for one function v·x.
struct Functional {
  // Holds v, and receives the derivatives by c.
  double* c;
  // Receives λ, the derivatives by the targets.
  double* b;
};

struct SensitivityRequest {
  // All the functionals share one factor.
  std::vector<Functional> functionals;
  // Whether `c` gets v − Aᵀλ alone, which also prices a bound that holds.
  bool omitsCurvature = false;
  // If set, variances are computed instead of the functionals' derivatives.
  std::optional<VarianceRequest> variances;
};

// Differentiates at the multipliers options.u0, which must meet the rows to options.tolerance. `x` is scratch over the
// variables. Throws a Failure, and Interruption::kAborted.
void differentiate(const ProblemInput& problem, const Options& options, const SensitivityRequest& request, double* x,
                   Team& team);

}  // namespace elp
