// A preconditioner for the Hessian of a plan, from a sample of its cells.
//
// With a = (a source's multiplier) + (the total's) and b = −(a sink's), the Hessian's quadratic form is Σ W·(a − b)².
// That is the Laplacian of the graph whose edges are the cells. A diagonal shift joins each sink to the ground, and
// each source to the total's node; where there is no total, that node is the ground too.
#pragma once

#include "linear/sparse/laplacian_factor.h"
#include "matrix/plans/cell_sample.h"

namespace elp {

class PlanFactor {
 public:
  // For H + diag(shift). An infinite shift holds that entry at 0.
  PlanFactor(TableShape shape, const std::vector<SampledCell>& cells, const Vector& shift, Team& team);

  void apply(const Vector& r, Vector& out);

  // In the units of Matrix::passCost: to make one from a sample of so many cells, and to apply this one.
  static double makingCost(double cells) { return 120 * cells; }
  double cost() const { return 2 * static_cast<double>(factor_.entries()) + 10 * static_cast<double>(nodes_); }

 private:
  LaplacianFactor factorOf(const std::vector<SampledCell>& cells, const Vector& shift, Team& team) const;

  const size_t sources_, lines_;
  // The lines, the total and the ground.
  const size_t nodes_;
  // The node of each row. A row held at zero is merged into the node that its shift would join it to.
  const std::vector<uint32_t> nodeOf_;
  const LaplacianFactor factor_;
  Vector values_;
};

}  // namespace elp
