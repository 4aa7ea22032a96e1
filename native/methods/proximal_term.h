// What the primal-dual methods add to the diagonal of the normal equations: δⱼ = ρ · maxᵢ|Aⱼᵢ| · (row j's scale).
//
// It is proximal (Pougkakiotis and Gondzio, 2021): it shortens a step and does not move the solution. Where dependent
// rows disagree by e, each step sends u a distance e/ρ along the dependence. So ρ falls only when it keeps a row from
// being met, and a disagreement within the tolerance does no harm.
#pragma once

#include "dual/point.h"
#include "linear/normal_equations.h"
#include "problem/model.h"

namespace elp {

class ProximalTerm {
 public:
  ProximalTerm(const Model& model, const NormalEquations& equations, double tolerance);

  // ρ. A barrier parameter μ above 1 shrinks the matrix by the factor μ, so ρ is divided by μ too.
  double share(double mu = 1) const { return share_ / std::max(mu, 1.0); }
  Vector diagonal(const Point& point, double mu = 1) const;

  // Call after each step, with the residual and μ at its start. Returns whether the term held the step back.
  bool adapt(const Vector& change, double residual, double mu = 1);
  void lower();
  // Whether ρ is below the rounding of H, so that only a factor's own regularisation can still hold a step back.
  bool isSpent() const;

 private:
  const Model& model_;
  const NormalEquations& equations_;
  const double tolerance_;
  double share_;
};

}  // namespace elp
