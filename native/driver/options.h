#pragma once

#include <optional>

#include "matrix/number_view.h"
#include "methods/monitor.h"
#include "methods/ralg/ralg.h"

namespace elp {

struct Options {
  Method method = Method::kAuto;
  double tolerance = 0;
  double maxIterations = 0;
  bool presolve = true;
  std::optional<NumberView> u0;
  RalgSettings ralg{};
  // What the solve may allocate.
  double memoryBytes = 0;
};

}  // namespace elp
