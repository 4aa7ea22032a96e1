// Forms the Gram matrix in full and factors it.
#pragma once

#include "linear/factorisation.h"

namespace elp {

class DenseCholesky final : public Factorisation {
 public:
  DenseCholesky(const Matrix& matrix, const Vector& rowScale, Team& team);

  FactorCost cost() const override;
  std::string describe() const override { return "dense Cholesky factor of order " + std::to_string(order_); }
  void solve(const Vector& rhs, Vector& d) override;
  void multiply(const Vector& v, Vector& out) override;

 private:
  void form(const ColumnWeights& weights) override;
  bool tryFactor(const Vector& shift, double regularisation) override;
  bool isUnsound() const override;

  const Matrix& matrix_;
  const Vector& rowScale_;
  Team& team_;
  const size_t order_;
  Buffer<double> gram_;

  // The factor covers the rows with a finite shift, scaled to a unit diagonal.
  Buffer<double> factor_;
  std::vector<size_t> free_;
  Vector unitScale_;
};

}  // namespace elp
