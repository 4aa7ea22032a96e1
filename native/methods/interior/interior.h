// Primal-dual steps that bring u near the solution in far fewer linear systems than Newton's method on the dual.
//
// They keep an x of their own, apart from x(u). It follows the tangent of exp rather than exp itself, so a long step in
// u cannot make it overshoot, and barriers round off the kinks at bounds and ranges. No step is cut short, and none is
// judged by a sum over all rows, so rows of any scale converge together. Nothing assures that they converge at all:
// Newton's method finishes, or starts afresh.
#pragma once

#include "methods/monitor.h"
#include "linear/normal_equations.h"

namespace elp {

// A row this small beside another is lost in the sums over all rows by which steps on the dual are judged.
constexpr double kInvisibleRow = 1e-10;

struct InteriorPace {
  // Steps without progress before it gives up.
  int patience;
  // Steps for which small rows may hold back each sharpening.
  int waits;
};
constexpr InteriorPace kBrisk{12, 3}, kPatient{80, 10};

struct InteriorEnding {
  // If so, the point has been evaluated for the problem itself.
  bool isNear;
  // What the last system added to its diagonal, in the units of Damping::diagonal.
  double damping;
};

// Starts from the evaluator's x, on a problem smoothed to suit `reach` (see reach.h), and sharpens it on the way.
InteriorEnding runInterior(Evaluator& evaluator, Monitor& monitor, NormalEquations& solver, double reach,
                           const InteriorPace& pace, Point& point);

}  // namespace elp
