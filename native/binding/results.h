// What goes back to JavaScript.
#pragma once

#include <napi.h>

#include <variant>

#include "driver/solve.h"
#include "runtime/failure.h"

namespace elp {

using Outcome = std::variant<Failure, Summary>;

Napi::Value toJs(Napi::Env env, const Failure& failure);
Napi::Value toJs(Napi::Env env, const Outcome& outcome);
Napi::Value toJs(Napi::Env env, const std::vector<Report>& batch);

}  // namespace elp
