// The r-algorithm's matrix B, and the direction d = B Bᵀg / ‖Bᵀg‖ that it gives.
//
// Written plainly, an iteration goes over B five times. Here it goes once: Bᵀg and d follow by recurrence, and each
// dilation waits until the next pass has the block in cache.
#pragma once

#include "matrix/dense_matrix.h"
#include "matrix/pass_runner.h"

namespace elp {

class DilatedSpace {
 public:
  DilatedSpace(const Vector& gradient, Team& team);

  // B ← I
  void reset(const Vector& gradient);

  const Vector& direction() const { return direction_; }

  // B ← B + (1/α − 1)(Bξ)ξᵀ, with ξ the unit vector along Bᵀ(gradient − the last one). False if B has lost the
  // gradient altogether, and must be reset.
  bool dilate(const Vector& gradient, double alpha);

  // Every dilation shrinks B. Before B underflows, this multiplies it by a power of two. Returns the factor, or 1.
  double renormalise();

 private:
  const size_t order_;
  Buffer<double> entries_;
  DenseMatrix<double> view_;
  PassRunner passRunner_;
  Vector transformed_;  // Bᵀg
  Vector direction_;
  // The dilation not yet added to `entries_`: pendingImage_ · pendingAxis_ᵀ. The axis is empty if there is none.
  Vector pendingImage_;
  Vector pendingAxis_;
};

}  // namespace elp
