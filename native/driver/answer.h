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
  // The rows whose error is above the tolerance, and the first few of them by error.
  size_t count = 0;
  std::vector<Row> worst;
  // The relative error in x that the rounding of Aᵀu alone can cause.
  double rounding = 0;
  // Whether some x(u) is beyond the range of doubles.
  bool overflows = false;
};

Unmet unmetAt(const Model& model, const Point& point, double tolerance);

struct Answer {
  // Its u is whole: nothing of it is absorbed.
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

// Leaves x with the evaluator. It is x(u) for the best multipliers found. But far from the solution that can be
// all zeros, or astronomical; if `mayBeRough`, the run's own estimate of x then stands in for it, if that is nearer.
Answer findAnswer(const RunState& run, bool mayBeRough);

}  // namespace elp
