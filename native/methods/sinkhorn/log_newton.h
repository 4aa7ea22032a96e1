// Newton's method on ln(sum) = ln(target), for the relative rows of a table.
//
// A few lines that exchange mass only with each other, as two outliers do, can raise one side's multipliers and lower
// the other's at almost no cost. A sweep then removes only a share of their error equal to the softness, and such small
// lines barely change the dual. In logarithms their equations are almost linear.
#pragma once

#include "dual/evaluator.h"
#include "linear/normal_equations.h"

namespace elp {

// Takes one step if that brings the lines nearer in logarithms, and returns whether it did. The evaluator holds `point`
// before and after.
bool takeLogNewtonStep(Evaluator& evaluator, NormalEquations& equations, Point& point);

}  // namespace elp
