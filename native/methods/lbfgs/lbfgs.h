// L-BFGS (Liu and Nocedal, 1989) on the dual, for equality rows only.
#pragma once

#include "linear/normal_equations.h"
#include "methods/monitor.h"

namespace elp {

// Its initial matrix is the Preconditioner's inverse. `point` is the evaluated start, with its moments, and ends as the
// last point accepted. The run ends at an optimum, at a stall, or once `isTooSlow`, which is asked after each
// iteration, says so.
void runLbfgs(Evaluator& evaluator, Monitor& monitor, Point& point,
              const std::function<bool(const Point&)>& isTooSlow = nullptr);

// L-BFGS whose initial matrix is a Hessian formed once, for as long as that gains quickly. Each pass is then a step,
// where Newton's method would spend several passes on one. It does nothing where Hessians are cheap. The evaluator must
// hold the point. With `mayBeOld`, a Hessian that was formed at another point will do.
void runLbfgsOnHessian(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, Point& point,
                       bool mayBeOld = false);

}  // namespace elp
