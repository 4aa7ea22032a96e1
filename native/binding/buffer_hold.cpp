#include "binding/buffer_hold.h"

#include <atomic>

#include "binding/host.h"

namespace elp {
namespace {

// std::shared_ptr<v8::BackingStore> v8::ArrayBuffer::GetBackingStore(). A napi_value is the handle that it takes as
// `this`.
#ifdef _WIN32
// Node is built with Microsoft's library and the addon with GCC's, so Node's std::shared_ptr is spelt out here.
struct HostSharedPointer {
  struct Counts {
    struct Methods {
      void (*destroyObject)(Counts*);
      void (*destroyCounts)(Counts*);
    } const* methods;
    std::atomic<uint32_t> owners, observers;
  };
  void* object;
  Counts* counts;
};
using GetBackingStore = void(napi_value buffer, HostSharedPointer* result);
constexpr const char* kGetBackingStore =
    "?GetBackingStore@ArrayBuffer@v8@@QEAA?AV?$shared_ptr@VBackingStore@v8@@@std@@XZ";

std::shared_ptr<void> share(GetBackingStore* get, napi_value buffer) {
  HostSharedPointer store{};
  get(buffer, &store);
  return {store.object, [counts = store.counts](void*) {
            if (!counts || --counts->owners > 0) return;
            counts->methods->destroyObject(counts);
            if (--counts->observers == 0) counts->methods->destroyCounts(counts);
          }};
}
#else
using GetBackingStore = std::shared_ptr<void>(napi_value buffer);
constexpr const char* kGetBackingStore = "_ZN2v811ArrayBuffer15GetBackingStoreEv";

std::shared_ptr<void> share(GetBackingStore* get, napi_value buffer) { return get(buffer); }
#endif

std::atomic<GetBackingStore*> getBackingStore{nullptr};

}  // namespace

bool BufferHold::enablePinning() {
  getBackingStore = reinterpret_cast<GetBackingStore*>(findHostFunction(kGetBackingStore));
  return getBackingStore != nullptr;
}

// A SharedArrayBuffer is not an ArrayBuffer here, and needs no more than the reference: it cannot be transferred.
BufferHold::BufferHold(Napi::Value buffer) : reference_(Napi::Persistent(buffer)) {
  if (GetBackingStore* get = getBackingStore; get && buffer.IsArrayBuffer()) backingStore_ = share(get, buffer);
}

}  // namespace elp
