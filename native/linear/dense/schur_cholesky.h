// For the row and column totals of a two-way table W, H = [diag(W1), W; Wᵀ, diag(Wᵀ1)]. Eliminating the longer side
// leaves a dense system on the shorter one, at most an eighth of the work of factoring H.
#pragma once

#include "linear/factorisation.h"
#include "matrix/pass_runner.h"

namespace elp {

class SchurCholesky final : public Factorisation {
 public:
  SchurCholesky(const Matrix& table, TableShape shape, Team& team);

  FactorCost cost() const override;
  std::string describe() const override {
    return "Cholesky factor of a Schur complement of order " + std::to_string(kept_.size);
  }
  bool outlivesWeights() const override { return false; }
  void solve(const Vector& rhs, Vector& d) override;
  void multiply(const Vector& v, Vector& out) override;

 private:
  void form(const ColumnWeights& weights) override;
  bool tryFactor(const Vector& shift, double regularisation) override;
  void packEliminated(Block lines, double* packed, size_t stride) const;

  PassRunner passRunner_;
  const size_t tableCols_;
  const bool keepsRows_;
  // The rows of H on the shorter side, and on the longer one.
  const Block kept_;
  const Block eliminated_;
  ColumnWeights weights_;
  Vector totals_;
  // 1/√diagonal of the shifted H; 0 for a row held at zero.
  Vector unitScale_;
  Buffer<double> factor_;
};

}  // namespace elp
