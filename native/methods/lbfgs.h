// L-BFGS on the dual, with the Preconditioner's inverse as its initial matrix. For equality rows only.
#pragma once

#include "methods/monitor.h"

namespace elp {

// `point` is the evaluated start, with its moments, and ends as the last point accepted. The run ends at an optimum,
// at a stall, or once `isTooSlow`, which is asked after each iteration, says so.
void runLbfgs(Evaluator& evaluator, Monitor& monitor, Point& point,
              const std::function<bool(const Point&)>& isTooSlow = nullptr);

constexpr size_t kLbfgsMemory = 30;

}  // namespace elp
