// The functions that the addon exports; lib/native/addon.ts gives their signatures. Each may throw, and addon.cpp turns
// what it throws into a returned failure.
#pragma once

#include <napi.h>

namespace elp {

Napi::Value startSolve(const Napi::CallbackInfo& info);
Napi::Value solveSync(const Napi::CallbackInfo& info);
Napi::Value keep(const Napi::CallbackInfo& info);
Napi::Value countKept(const Napi::CallbackInfo& info);
Napi::Value releaseKept(const Napi::CallbackInfo& info);
Napi::Value checkValues(const Napi::CallbackInfo& info);
Napi::Value sumByLevel(const Napi::CallbackInfo& info);
Napi::Value sumByDomain(const Napi::CallbackInfo& info);
Napi::Value sumValues(const Napi::CallbackInfo& info);
Napi::Value distributionGap(const Napi::CallbackInfo& info);
Napi::Value recodeLevels(const Napi::CallbackInfo& info);
Napi::Value pickEntries(const Napi::CallbackInfo& info);
Napi::Value sumOfValues(const Napi::CallbackInfo& info);
Napi::Value rangeOfValues(const Napi::CallbackInfo& info);
Napi::Value preferHugePagesFor(const Napi::CallbackInfo& info);
Napi::Value minimize(const Napi::CallbackInfo& info);
Napi::Value timePasses(const Napi::CallbackInfo& info);
Napi::Value buildInfo(const Napi::CallbackInfo& info);
Napi::Value joinRanks(const Napi::CallbackInfo& info);
Napi::Value combineOverRanks(const Napi::CallbackInfo& info);
Napi::Value broadcastToRanks(const Napi::CallbackInfo& info);
Napi::Value failRanks(const Napi::CallbackInfo& info);
Napi::Value trafficOfRanks(const Napi::CallbackInfo& info);

// Thrown when a call into JavaScript fails. Its exception, or the worker's termination, is left pending for the caller.
struct JavaScriptStopped {};

// Calls a function without turning its exception into a C++ one.
inline Napi::Value callBack(Napi::Value function, std::initializer_list<napi_value> arguments) {
  const Napi::Env env = function.Env();
  napi_value result = nullptr;
  if (napi_call_function(env, env.Undefined(), function, arguments.size(), arguments.begin(), &result) != napi_ok) {
    throw JavaScriptStopped{};
  }
  return {env, result};
}

}  // namespace elp
