// Newton's method on ln x = base + Aᵀu and Ax = b together, for equality rows and no bounds.
//
// It keeps an x of its own, which follows the tangent of exp, so a long step in u cannot make it overshoot. Large
// sparse problems need it, such as flows and tomography: it takes a third as many linear systems as Newton's method on
// the dual, and less work for each than the interior method, with no memory but x. Nothing assures that it converges,
// as every step is taken whole.
#pragma once

#include "linear/normal_equations.h"
#include "methods/monitor.h"
#include "methods/proximal_term.h"

namespace elp {

class PrimalDualNewton {
 public:
  static bool suits(const Model& model) {
    return !model.hasRanges() && !model.variables->isBounded() && model.neutralMultipliers.empty();
  }

  PrimalDualNewton(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations);

  // Starts from the initial point, on a problem smoothed to suit `range` (see exponent_range.h), and sharpens it on the
  // way. Returns whether it left `point` evaluated near the solution; false once it is slow.
  bool run(double range, Point& point);

  double regularisation() const { return proximal_.share(); }
  // After a run that failed: whether it ended as runs do on rows that conflict.
  bool suspectsConflict() const;

 private:
  void pass(bool moves, bool linearises);
  bool solve();
  bool sharpensNow();

  Evaluator& evaluator_;
  const Model& model_;
  Monitor& monitor_;
  NormalEquations& equations_;
  ProximalTerm proximal_;
  // The multipliers, with the sums of this method's own x.
  Point own_;
  // The Ax that the step would reach if u stayed as it is.
  Vector reached_;
  // The last step's relative changes in x, each counted up to 1: their root mean square over the mass.
  double move_ = 1;
  int waits_ = 0, stepsHeldBack_ = 0;
};

}  // namespace elp
