// The triangle of a QR factorisation of (S A √w)ᵀ with √shift below it. It is the Cholesky factor of H + diag(shift),
// but H is never formed, so rows that agree to twelve digits are still told apart. Forming H loses them at eight.
#pragma once

#include "linear/unformed_factor.h"

namespace elp {

class OrthogonalFactor final : public UnformedFactor {
 public:
  OrthogonalFactor(const Matrix& A, const Vector& rowScale, Team& team) : UnformedFactor(A, rowScale, team) {}

  FactorCost cost() const override;
  std::string describe() const override { return "orthogonal factor of order " + std::to_string(rowScale_.size()); }
  bool keepsDigits() const override { return true; }
  void solve(const Vector& rhs, Vector& d) override;

 private:
  void form(const ColumnWeights& weights) override;
  bool tryFactor(const Vector& shift, double regularisation) override;
  size_t chunks() const;
  void absorbColumns(Block columns, double* triangle) const;

  // The triangular factor of H with no shift, and H's diagonal.
  Vector unshifted_, diagonal_;
  // The factor covers the rows with a finite shift.
  std::vector<size_t> free_;
  Vector factor_;
};

}  // namespace elp
