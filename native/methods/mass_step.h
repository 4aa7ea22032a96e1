// A first step that gets the total of x about right. Newton-like steps shrink an excess by only a factor e each.
#pragma once

#include "dual/evaluator.h"

namespace elp {

// `point` must have its moments. Returns whether it moved; either way it has them afterwards, and the evaluator holds
// it.
bool takeMassStep(Evaluator& evaluator, Point& point);

}  // namespace elp
