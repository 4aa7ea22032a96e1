// Newton's method on the dual, with the regularisation of Levenberg and Marquardt and a line search. Near the solution
// it doubles the digits at each step. Far from it, it may crawl, and so it gives up soon.
#pragma once

#include "methods/monitor.h"
#include "methods/newton/newton_step.h"
#include "methods/newton/regularisation.h"

namespace elp {

class Newton {
 public:
  struct Goal {
    // The run gives up after this many steps in a row that together do not halve the error. With 1, each step is a
    // trial; see computeNewtonStep.
    int patience;
    // The run stops below this residual, or at an optimum.
    double residual = 0;
  };

  Newton(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, Regularisation regularisation = {});

  // `point` is the evaluated start, and ends as the last point accepted. Returns whether it reached the goal.
  bool run(Point& point, const Goal& goal);

  NormalEquations& equations() { return equations_; }

 private:
  double takeStep(Point& point, bool isTrial);

  Evaluator& evaluator_;
  Monitor& monitor_;
  NormalEquations& equations_;
  Regularisation regularisation_;
  NewtonStep step_;
  Point next_;
};

// Finds the last digits of a solve by Newton's method, as a phase of its own, unless there is an optimum already.
// `regularisation`, if not 0, is the λ of the steps that led to `point`; see Regularisation::diagonal.
void polish(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, Point& point, int patience,
            double regularisation = 0);

}  // namespace elp
