// The point that a solve returns, measured on the user's own problem.
#pragma once

#include "problem/presolve.h"
#include "methods/monitor.h"

namespace elp {

struct Answer {
  // Its u is whole: no anchor is left out of it.
  Point point;
  bool isOptimal;
  // Those made here.
  size_t evaluations;
};

// Where a run left off. `evaluator` is that of the reduced problem.
struct RunState {
  const Model& original;
  const Presolve& presolve;
  Evaluator& evaluator;
  const Monitor& monitor;
  const Point& last;
  // Whether the evaluator's x is that of interior steps.
  bool isInterior;
};

// Leaves x in the evaluator's array. It is x(u) for the best multipliers found. But far from the solution that can be
// all zeros, or astronomical; if `mayBeRough`, a plan of about the right size then stands in for it.
Answer findAnswer(const RunState& run, bool mayBeRough);

}  // namespace elp
