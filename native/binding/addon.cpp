#include "binding/arguments.h"
#include "binding/entry_points.h"
#include "binding/host.h"
#include "binding/results.h"
#include "kernels/blas.h"

namespace elp {
namespace {

template <Napi::Value (*function)(const Napi::CallbackInfo&)>
Napi::Value guarded(const Napi::CallbackInfo& info) {
  try {
    return function(info);
  } catch (const JavaScriptStopped&) {
    return {};
  } catch (const Napi::Error&) {
    throw;
  } catch (...) {
    return toJs(info.Env(), currentFailure());
  }
}

Napi::Value enablePinning(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), BufferHold::enablePinning());
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  keepAddonLoaded();
  configureBlas();
  exports["start"] = Napi::Function::New<guarded<startSolve>>(env);
  exports["solveSync"] = Napi::Function::New<guarded<solveSync>>(env);
  exports["keep"] = Napi::Function::New<guarded<keep>>(env);
  exports["countKept"] = Napi::Function::New<guarded<countKept>>(env);
  exports["releaseKept"] = Napi::Function::New<guarded<releaseKept>>(env);
  exports["checkValues"] = Napi::Function::New<guarded<checkValues>>(env);
  exports["sumByLevel"] = Napi::Function::New<guarded<sumByLevel>>(env);
  exports["sumByDomain"] = Napi::Function::New<guarded<sumByDomain>>(env);
  exports["sumValues"] = Napi::Function::New<guarded<sumValues>>(env);
  exports["distributionGap"] = Napi::Function::New<guarded<distributionGap>>(env);
  exports["recodeLevels"] = Napi::Function::New<guarded<recodeLevels>>(env);
  exports["pickEntries"] = Napi::Function::New<guarded<pickEntries>>(env);
  exports["sumOf"] = Napi::Function::New<guarded<sumOfValues>>(env);
  exports["rangeOf"] = Napi::Function::New<guarded<rangeOfValues>>(env);
  exports["preferHugePages"] = Napi::Function::New<guarded<preferHugePagesFor>>(env);
  exports["minimize"] = Napi::Function::New<guarded<minimize>>(env);
  exports["enablePinning"] = Napi::Function::New<guarded<enablePinning>>(env);
  exports["timePasses"] = Napi::Function::New<guarded<timePasses>>(env);
  exports["buildInfo"] = Napi::Function::New<guarded<buildInfo>>(env);
  exports["joinRanks"] = Napi::Function::New<guarded<joinRanks>>(env);
  exports["combineOverRanks"] = Napi::Function::New<guarded<combineOverRanks>>(env);
  exports["broadcastToRanks"] = Napi::Function::New<guarded<broadcastToRanks>>(env);
  exports["failRanks"] = Napi::Function::New<guarded<failRanks>>(env);
  exports["trafficOfRanks"] = Napi::Function::New<guarded<trafficOfRanks>>(env);
  return exports;
}

}  // namespace

NODE_API_MODULE(entropy_lp, initialise)

}  // namespace elp
