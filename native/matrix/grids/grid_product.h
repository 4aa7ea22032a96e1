// On a grid the Gibbs matrix is a product of one small matrix for each axis (Solomon and others, 2015), so a product
// with it takes a pass along each axis.
//
// At a small ε the terms of one sum range beyond doubles. So an axis is cut into blocks, each scaled by its own largest
// term, and a pair of blocks is a product of matrices. The blocks are halved whenever some sum comes out too small to
// trust (kLeastSoundSum). Blocks of one cell amount to a log-sum-exp, which cannot underflow.
#pragma once

#include <memory>

#include "matrix/grids/grid.h"
#include "matrix/plans/gibbs_product.h"
#include "runtime/team.h"

namespace elp {

class GridProduct final : public GibbsProduct {
 public:
  // `average` leaves out terms below this share of a sum.
  static constexpr double kSkippedShare = 1e-40;

  GridProduct(const Grid& grid, Team& team);
  ~GridProduct() override;

  void apply(double rate, Vector& values) override;
  void average(Vector& values) override;

  // The cost of `average`, in the units of Matrix::passCost.
  static double costOn(const Grid& grid);

 private:
  class Axis;

  std::vector<Axis> axes_;
};

}  // namespace elp
