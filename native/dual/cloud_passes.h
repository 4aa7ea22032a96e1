// The Evaluator's passes over a CloudMatrix, whose x is never stored. See there for what each gives.
#pragma once

#include "dual/point.h"
#include "matrix/clouds/gibbs_kernel.h"
#include "problem/model.h"

namespace elp {

class CloudPasses {
 public:
  CloudPasses(const Model& model, Team& team);

  GibbsKernel& kernel() { return kernel_; }
  const GibbsKernel& kernel() const { return kernel_; }

  void sweep(Point& point);
  // These are at the last point swept.
  Vector stretchResponse();
  // Only of the lines whose sums are no more than what was skipped; 0 for the rest.
  Vector depths();
  void rescale(const Vector& factors, Vector& activity);

 private:
  Exponents exponentsAt(const Vector& u) const;
  Vector scalesAt(const Vector& u) const;
  Vector withTotal(Vector lines) const;

  const Model& model_;
  const CloudMatrix& A_;
  const size_t sources_, lines_;
  Team& team_;
  GibbsKernel kernel_;
  Vector skipped_;
  // All that each row has been rescaled by since.
  Vector factors_;
};

}  // namespace elp
