// Where the rows far outnumber the variables, the system over the variables is the small one. With Σ = diag(shift),
//
//   (diag(w)⁻¹ + Aᵀ S Σ⁻¹ S A) y = Aᵀ S Σ⁻¹ rhs,   d = Σ⁻¹ (rhs − S A y)
//
// That is the same kind of system for Aᵀ, with the weights and the shift exchanged. The difference in d cancels where a
// shift is tiny, so each solve is refined on the system over the rows.
#pragma once

#include "linear/unformed_factor.h"

namespace elp {

class VariableCholesky final : public UnformedFactor {
 public:
  // `ofTransposed` is a factorisation for Aᵀ, with no row scales.
  VariableCholesky(const Matrix& A, const Vector& rowScale, std::unique_ptr<Factorisation> ofTransposed, Team& team)
      : UnformedFactor(A, rowScale, team), inner_(std::move(ofTransposed)) {}

  FactorCost cost() const override;
  std::string describe() const override { return inner_->describe() + ", over the variables"; }
  void solve(const Vector& rhs, Vector& d) override;

 private:
  void form(const ColumnWeights& weights) override;
  bool tryFactor(const Vector& shift, double regularisation) override;
  bool isUnsound() const override;
  Vector solveOnce(const Vector& rhs);
  double sizeOf(const Vector& residual) const;

  const std::unique_ptr<Factorisation> inner_;
  Vector diagonal_;
  // Σ⁻¹; 0 for a row that is held at zero.
  Vector inverseShift_;
  // S Σ⁻¹ S, which are the inner system's weights.
  Vector rowWeights_;
  // The relative residual of the last solve.
  double unmet_ = 0;
};

}  // namespace elp
