// Solves the least-squares problem behind a derivative: the λ that minimises ‖v − Aᵀλ‖² under the weights w, plus
// Σ softness·λ². A small residual of its normal equations proves little where rows are nearly dependent, so λ is
// accepted on an estimate of its own error.
#pragma once

#include "linear/normal_equations.h"

namespace elp {

class Adjoint {
 public:
  // Vectors over the rows, all after scaling by rowScale.
  struct Rows {
    const Vector& rowScale;
    // The coefficient of each λ²; infinite for a row that takes no part.
    Vector softness;
    // The moments of the columns under the weights.
    const Moments& moments;
    // |A|x, against which a row's residual is measured for a v no larger than 1.
    Vector magnitude;
  };

  // The weights must keep their values while the Adjoint is in use.
  Adjoint(PassRunner& passRunner, ColumnWeights weights, Rows rows, double memoryBytes);

  // Returns λ for v/unit, whose entries are at most 1 in size; or nothing if the rows are too nearly dependent. `rhs`
  // is S A diag(w) v/unit, and `systemsLeft` includes this system.
  std::optional<Vector> solve(const double* v, double unit, Vector rhs, double systemsLeft);
  // As `solve`, from `rhs` alone. Returns nothing unless that is sure to be accurate.
  std::optional<Vector> solveOnHessian(Vector rhs, double systemsLeft);

 private:
  struct Fit {
    Vector lambda;
    double error = kInfinity;
  };

  // How well some λ fits, measured by a pass over A.
  struct Misfit {
    // The residual of the normal equations, and the size of the terms that each entry adds up.
    Vector residual, terms;
    // ‖v/unit‖² under the weights.
    double squares;
  };

  Vector shiftFor(double proximal) const;
  double largestShare(const Vector& residual) const;
  bool isModest(const Vector& lambda) const;
  Fit refineOnHessian(Vector rhs, double systemsLeft);
  bool isSound(const Fit& fit) const;
  Fit refineOnColumns(const double* v, double unit, Vector lambda);
  Vector unscaled(const Vector& lambda) const;
  Misfit misfitAt(const double* v, double unit, const Vector& lambda);
  double curvatureAlong(const Vector& step);

  PassRunner& passRunner_;
  const ColumnWeights weights_;
  Rows rows_;
  NormalEquations equations_;
};

}  // namespace elp
