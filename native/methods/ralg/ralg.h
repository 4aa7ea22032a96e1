// Shor's r-algorithm with constant space dilation and an adaptive step (Stetsyuk's `ralgb5`), for any convex function.
#pragma once

#include "kernels/vector.h"
#include "runtime/team.h"

namespace elp {

struct RalgSettings {
  double alpha;
  double h0;
  double q1;
  double q2;
  double nh;
  // Negative: the step length never ends the run.
  double epsx;
  double epsg;
};

// The function to minimise. An implementation also keeps the best point, since it sees every point.
class RalgFunction {
 public:
  enum class Answer { kFinite, kOverflow, kGoodEnough };

  virtual Answer evaluate(const Vector& x, Vector& gradient) = 0;
  // May throw an Interruption.
  virtual void beginIteration() = 0;
  // False ends the run as a breakdown.
  virtual bool endIteration() = 0;

 protected:
  ~RalgFunction() = default;
};

enum class RalgEnding { kConverged, kNoMinimum, kBreakdown };

// `gradient` is the function's finite gradient at the start `x`.
RalgEnding runRalg(RalgFunction& function, Vector x, Vector gradient, const RalgSettings& settings, Team& team);

}  // namespace elp
