#include "binding/buffer_hold.h"

#include <dlfcn.h>

#include <atomic>

namespace elp {
namespace {

// std::shared_ptr<v8::BackingStore> v8::ArrayBuffer::GetBackingStore(). A napi_value is the handle that it takes as
// `this`.
using GetBackingStore = std::shared_ptr<void> (*)(napi_value buffer);
constexpr const char* kGetBackingStore = "_ZN2v811ArrayBuffer15GetBackingStoreEv";

std::atomic<GetBackingStore> getBackingStore{nullptr};

}  // namespace

bool BufferHold::enablePinning() {
  getBackingStore = reinterpret_cast<GetBackingStore>(dlsym(RTLD_DEFAULT, kGetBackingStore));
  return getBackingStore != nullptr;
}

// A SharedArrayBuffer is not an ArrayBuffer here, and needs no more than the reference: it cannot be transferred.
BufferHold::BufferHold(Napi::Value buffer) : reference_(Napi::Persistent(buffer)) {
  if (const GetBackingStore get = getBackingStore; get && buffer.IsArrayBuffer()) backingStore_ = get(buffer);
}

}  // namespace elp
