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

  // ρ. Under a barrier parameter μ above 1, the matrix is that many times smaller, and so is this.
  double share(double mu = 1) const { return share_ / std::max(mu, 1.0); }
  Vector diagonal(const Point& point, double mu = 1) const;

  // Call after each step, with the residual and μ that it began at. Returns whether the term held it back.
  bool adapt(const Vector& change, double residual, double mu = 1);
  void lower();
  // Whether it is below the rounding of H, so that a factor's own regularisation is what may hold a step back.
  bool isSpent() const;

 private:
  const Model& model_;
  const NormalEquations& equations_;
  const double tolerance_;
  double share_;
};

}  // namespace elp
