// The point that a solve returns, measured on the user's own problem.
#pragma once

#include "driver/dispatch.h"
#include "problem/presolve.h"

namespace elp {

// What keeps a point from being optimal.
struct Unmet {
  struct Row {
    size_t index;
    double error;
  };
  // The number of rows whose error is above the tolerance, and the few of them with the largest errors.
  size_t count = 0;
  std::vector<Row> worst;
  // The relative error in x that the rounding of Aᵀu alone can cause.
  double rounding = 0;
  // Whether some x(u) is beyond the range of doubles.
  bool overflows = false;
};

Unmet unmetAt(const Model& model, const Point& point, double tolerance);

struct Answer {
  // point.u holds the full multipliers, including what was absorbed.
  Point point;
  bool isOptimal;
  Unmet unmet;
};

// Where a run left off. `evaluator` is that of the reduced problem.
struct RunState {
  const Model& original;
  const Presolve& presolve;
  Evaluator& evaluator;
  const Monitor& monitor;
  Dispatch& dispatch;
};

// Evaluates the best multipliers found, and leaves their x(u) with the evaluator. Far from the solution x(u) can be all
// zeros, or huge; if `mayBeRough`, the run's own estimate of x then replaces x(u), provided that it is nearer to the
// targets.
Answer findAnswer(const RunState& run, bool mayBeRough);

}  // namespace elp
