// The GibbsProduct of costs that are stored.
#pragma once

#include "matrix/matrix.h"
#include "matrix/plans/gibbs_product.h"

namespace elp {

// Costs line by line, and their Gibbs matrix at the latest rate. Several products may share it.
class DenseGibbs {
 public:
  DenseGibbs(TableShape shape, Buffer<double> costs, Team& team);

  std::unique_ptr<GibbsProduct> product();

 private:
  class Product;

  void setRate(double rate);

  const TableShape shape_;
  Team& team_;
  // Each line's costs are stored less the least of them.
  Buffer<double> costs_, gibbsMatrix_;
  Vector leastCosts_;
  double rate_ = -1;
};

}  // namespace elp
