#include "binding/buffer_hold.h"

#include <atomic>

#include "binding/host.h"

namespace elp {
namespace {

// A member function of v8::ArrayBuffer, by its names under the Itanium and Microsoft ABIs. A napi_value is the handle
// that it takes as `this`.
template <class Signature>
Signature* findMember([[maybe_unused]] const char* itanium, [[maybe_unused]] const char* microsoft) {
#ifdef _WIN32
  return reinterpret_cast<Signature*>(findHostFunction(microsoft));
#else
  return reinterpret_cast<Signature*>(findHostFunction(itanium));
#endif
}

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

std::shared_ptr<void> share(GetBackingStore* get, napi_value buffer) { return get(buffer); }
#endif

struct V8Members {
  GetBackingStore* getBackingStore =
      findMember<GetBackingStore>("_ZN2v811ArrayBuffer15GetBackingStoreEv",
                                  "?GetBackingStore@ArrayBuffer@v8@@QEAA?AV?$shared_ptr@VBackingStore@v8@@@std@@XZ");
  bool (*isDetachable)(napi_value buffer) = findMember<bool(napi_value)>("_ZNK2v811ArrayBuffer12IsDetachableEv",
                                                                         "?IsDetachable@ArrayBuffer@v8@@QEBA_NXZ");
  void (*setDetachKey)(napi_value buffer, napi_value key) =
      findMember<void(napi_value, napi_value)>("_ZN2v811ArrayBuffer12SetDetachKeyENS_5LocalINS_5ValueEEE",
                                               "?SetDetachKey@ArrayBuffer@v8@@QEAAXV?$Local@VValue@v8@@@2@@Z");
};

std::atomic<const V8Members*> v8{nullptr};

}  // namespace

bool BufferHold::enablePinning() {
  static const V8Members members;
  if (members.getBackingStore && members.isDetachable && members.setDetachKey) v8 = &members;
  return v8 != nullptr;
}

// The buffer of a WebAssembly.Memory is not detachable, and a key on it would abort the process when the memory grows.
void BufferHold::setDetachKey(Napi::Value buffer, Napi::Value key) {
  if (v8 && buffer.IsArrayBuffer() && v8.load()->isDetachable(buffer)) v8.load()->setDetachKey(buffer, key);
}

// A SharedArrayBuffer is not an ArrayBuffer here, and needs no more than the reference: it cannot be transferred.
BufferHold::BufferHold(Napi::Value buffer) : reference_(Napi::Persistent(buffer)) {
  if (v8 && buffer.IsArrayBuffer()) backingStore_ = share(v8.load()->getBackingStore, buffer);
}

}  // namespace elp
