// Preconditions the Schur complement of a plan between clouds, S = C − Wᵀ R⁻¹ W, by the sum of two inverses (additive
// Schwarz).
//
// One is that of S's own diagonal, which is far below C for a sink whose sources send nowhere else, as in a cloud's
// tails. The other is that of S on vectors that are constant in each box of sinks. It removes the smooth errors, which
// would take as many iterations as the cloud is wider than the blur.
#pragma once

#include "matrix/clouds/tile_plan.h"

namespace elp {

class TwoLevel {
 public:
  // `diagonal` has R and then C, with 0 for a line whose multiplier is held fixed. Setup costs about three rough
  // passes.
  TwoLevel(TilePlan& gibbsPlan, const Vector& diagonal, Team& team);

  void apply(const Vector& r, Vector& out) const;

 private:
  void chooseBoxes(const TilePlan& gibbsPlan);

  Vector inverse_;
  // The box of each leaf of sinks.
  std::vector<uint32_t> boxOf_;
  size_t boxes_ = 0;
  // The Cholesky factor of the boxes' matrix. Empty if rounding has left that singular.
  Vector factor_;
};

}  // namespace elp
