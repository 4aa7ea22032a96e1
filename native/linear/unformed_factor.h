// A factorisation that never forms H. It keeps the weights, and multiplies by passes over A.
#pragma once

#include "linear/factorisation.h"
#include "matrix/pass_runner.h"

namespace elp {

class UnformedFactor : public Factorisation {
 public:
  void multiply(const Vector& v, Vector& out) final;

 protected:
  UnformedFactor(const Matrix& A, const Vector& rowScale, Team& team) : passRunner_(A, team), rowScale_(rowScale) {}

  void keepWeights(const ColumnWeights& weights);
  // The diagonal of H, in one pass.
  Vector diagonal();

  PassRunner passRunner_;
  const Vector& rowScale_;
  Vector weights_;
};

}  // namespace elp
