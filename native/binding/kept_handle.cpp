// JavaScript's reference to a kept matrix. Running solves have references of their own, so this one may be released at
// any time.
#include "binding/arguments.h"
#include "binding/entry_points.h"
#include "driver/kept.h"

namespace elp {
namespace {

struct KeptHandle {
  std::shared_ptr<Kept> kept;
  int64_t countedBytes = 0;

  // Reports the kept memory to the garbage collector, which then runs sooner.
  void count(napi_env env) {
    const auto bytes = static_cast<int64_t>(kept ? kept->bytes() : 0);
    int64_t total = 0;
    if (bytes != countedBytes) napi_adjust_external_memory(env, bytes - countedBytes, &total);
    countedBytes = bytes;
  }
};

KeptHandle& keptHandleOf(Napi::Value handle) {
  if (!handle.IsExternal()) throw Failure{"ERR_ELP_INVALID_INPUT", "kept: expected a handle"};
  return *handle.As<Napi::External<KeptHandle>>().Data();
}

}  // namespace

std::shared_ptr<Kept> keptOf(Napi::Value handle) { return keptHandleOf(handle).kept; }

Napi::Value keep(const Napi::CallbackInfo& info) {
  const auto finalise = [](napi_env env, KeptHandle* handle) {
    handle->kept.reset();
    handle->count(env);
    delete handle;
  };
  return Napi::External<KeptHandle>::New(info.Env(), new KeptHandle{std::make_shared<Kept>(info[0].ToBoolean())},
                                         finalise);
}

Napi::Value countKept(const Napi::CallbackInfo& info) {
  keptHandleOf(info[0]).count(info.Env());
  return info.Env().Undefined();
}

Napi::Value releaseKept(const Napi::CallbackInfo& info) {
  keptHandleOf(info[0]).kept.reset();
  return countKept(info);
}

}  // namespace elp
