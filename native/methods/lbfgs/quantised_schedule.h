// Decides when a run on estimates (see estimator.h) must evaluate A itself. The steps between two such evaluations are
// a round.
#pragma once

#include "methods/monitor.h"

namespace elp {

class QuantisedSchedule {
 public:
  // `start` is the point that the run starts from.
  QuantisedSchedule(Evaluator& evaluator, double tolerance, const Point& start);

  // Whether the point is as good as the quantised matrix is likely to tell.
  bool isAtGoal(const Point& point) const { return evaluator_.isEstimating() && point.residual <= goal_; }
  // Whether the next step is expected to reach the goal, and so needs no estimate. Call once for each step, with the
  // mean square of the step's changes in ln x.
  bool expectsGoal(const Point& point, double squares);

  // Makes an estimated point exact. If the run `isStuck`, or the quantised matrix proves to have been no help,
  // evaluations are exact from there on.
  void endRound(Point& point, bool isStuck);

 private:
  void aimBelow(const Point& exact);

  Evaluator& evaluator_;
  const double tolerance_;
  // The factor by which one round is expected to cut the residual.
  double gain_;
  double goal_;
  double lastExact_ = kInfinity;
  double lastSquares_ = 0;
};

}  // namespace elp
