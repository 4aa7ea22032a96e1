// What goes back to JavaScript.
#pragma once

#include <napi.h>

#include <variant>

#include "driver/solve.h"
#include "runtime/failure.h"

namespace elp {

using Outcome = std::variant<Failure, Summary>;

struct TimedProgress {
  Progress progress;
  double seconds;
};

Napi::Value toJs(Napi::Env env, const Failure& failure);
Napi::Value toJs(Napi::Env env, const Outcome& outcome);
Napi::Value toJs(Napi::Env env, const std::vector<TimedProgress>& batch);

inline double secondsSince(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

}  // namespace elp
