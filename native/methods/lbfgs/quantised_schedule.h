// When a run on estimates (see estimator.h) must look at A itself.
#pragma once

#include "methods/monitor.h"

namespace elp {

class QuantisedSchedule {
 public:
  // `start` is the point that the run starts from.
  QuantisedSchedule(Evaluator& evaluator, double tolerance, const Point& start);

  // Makes an estimated point exact once it is as good as the quantised matrix is likely to tell, or `isStuck`. If the
  // quantised matrix then proves to have been no help, evaluations are exact from there on.
  void check(Point& point, bool isStuck);

 private:
  void aimBelow(const Point& exact);

  Evaluator& evaluator_;
  const double tolerance_;
  // How much one round is expected to gain.
  double gain_;
  double goal_;
  double lastExact_ = kInfinity;
};

}  // namespace elp
