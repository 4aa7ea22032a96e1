// When `auto` turns from L-BFGS, whose steps are cheap, to Newton's method, whose steps are few.
#pragma once

#include "linear/normal_equations.h"
#include "methods/monitor.h"

namespace elp {

class Handover {
 public:
  Handover(const Evaluator& evaluator, const NormalEquations& equations, double tolerance);

  // Call after each L-BFGS iteration. True once Newton's method is likely to finish sooner.
  bool isTooSlow(const Point& point);

 private:
  const Evaluator& evaluator_;
  const double tolerance_;
  // The costs of a factor and of a whole Newton step, in passes over A.
  double factorPasses_;
  double stepPasses_;
  struct Mark {
    double passes;
    double logResidual;
  };
  std::vector<Mark> history_;
  bool wasEstimate_ = false;
};

}  // namespace elp
