#pragma once

#include <memory>
#include <optional>

#include "matrix/number_view.h"
#include "methods/ralg/ralg.h"

namespace elp {

enum class Method { kAuto, kRalg, kLbfgs, kNewton };

inline const char* nameOf(Method method) {
  constexpr const char* kNames[] = {"auto", "ralg", "lbfgs", "newton"};
  return kNames[static_cast<int>(method)];
}

class Kept;

struct Options {
  Method method = Method::kAuto;
  double tolerance = 0;
  double maxIterations = 0;
  bool presolve = true;
  std::optional<NumberView> u0;
  RalgSettings ralg{};
  bool verbose = false;
  bool reportsProgress = false;
  Clock::time_point startedAt = Clock::now();
  // The most memory that the solve may allocate.
  double memoryBytes = 0;
  // Null unless A is to be kept, or has been.
  std::shared_ptr<Kept> kept;
};

}  // namespace elp
