// When `auto` turns from L-BFGS, whose steps are cheap, to Newton's method, whose steps are few.
#pragma once

#include "methods/monitor.h"

namespace elp {

class Handover {
 public:
  // `factorCost` is that of one factorised Newton system.
  Handover(const Sweeper& sweeper, double factorCost, double tolerance);

  // Call after each L-BFGS iteration. True once Newton's method is likely to finish sooner.
  bool isTooSlow(const Point& point);

 private:
  const Sweeper& sweeper_;
  const double tolerance_;
  // The cost of a Newton step, in passes over A.
  double stepPasses_;
  struct Mark {
    double passes;
    double logResidual;
  };
  std::vector<Mark> history_;
  bool wasEstimate_ = false;
};

}  // namespace elp
