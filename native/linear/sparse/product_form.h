// A sparse factor of the short columns, which each long column then updates by a matrix of rank one (Goldfarb and
// Scheinberg, 2004). The long columns cause no fill, and their products are never formed, so what the rows share
// through them costs no digits.
#pragma once

#include "linear/sparse/sparse_cholesky.h"
#include "linear/unformed_factor.h"

namespace elp {

class ProductForm final : public UnformedFactor {
 public:
  // The cost of a ProductForm on `ofShort`, which is known before one is made.
  static FactorCost costBeside(const SparseCholesky& ofShort, size_t rows);

  ProductForm(const SparseMatrix& A, const Vector& rowScale, std::unique_ptr<SparseCholesky> ofShort, Team& team);

  FactorCost cost() const override { return costBeside(*ofShort_, rowScale_.size()); }
  std::string describe() const override {
    return ofShort_->describe() + ", with " + std::to_string(ofShort_->leftOut().size()) + " long columns apart";
  }
  bool keepsDigits() const override { return true; }
  void solve(const Vector& rhs, Vector& d) override;

 private:
  void form(const ColumnWeights& weights) override;
  bool tryFactor(const Vector& shift, double regularisation) override;
  bool isUnsound() const override { return ofShort_->hasLostDigits(); }
  void factorUpdates();

  const std::unique_ptr<SparseCholesky> ofShort_;
  // Update s has the unit triangle whose entry (i, j) below the diagonal is left[i][s]·right[j][s]. Both are stored
  // row by row, in the sparse factor's order.
  Buffer<double> left_, right_;
  // The diagonal that remains between all those triangles.
  Vector pivots_;
};

}  // namespace elp
