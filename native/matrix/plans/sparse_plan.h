// A plan that holds only some cells of each line. Its passes walk the lines that `visitBand` gives.
#pragma once

#include "kernels/partial_sums.h"
#include "matrix/plans/plan.h"

namespace elp {

class SparsePlan : public Plan, public Plan::Cells {
 public:
  using Plan::Plan;

  Plan::Cells* cells() final { return this; }
  const double* passOverLines(const double* v, const LineFactor& factorOf) final;
  double passCost() const final;

 private:
  virtual size_t cellCount() const = 0;

  PartialSums sums_;
};

}  // namespace elp
