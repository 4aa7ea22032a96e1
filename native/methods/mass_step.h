// A first step that gets the total of x about right. Newton-like steps shrink an excess by only a factor e each.
#pragma once

#include "methods/monitor.h"

namespace elp {

// `point` must have its moments, and has them afterwards. The step counts as an iteration if it moves the point.
void correctMass(Evaluator& evaluator, Monitor& monitor, Point& point);

}  // namespace elp
