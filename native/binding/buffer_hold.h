// Keeps an ArrayBuffer's memory alive while native code reads it.
//
// A Node-API reference is not enough: transferring the buffer moves its memory to a new owner, who may free it. So the
// hold also shares ownership of V8's backing store. Node-API has no call for that; the V8 function is looked up by name
// at run time, which keeps one binary good for every Node version. Where that is not enough, lib/native/buffers.ts
// copies the input instead.
#pragma once

#include <napi.h>

#include <memory>
#include <vector>

namespace elp {

class BufferHold {
 public:
  explicit BufferHold(Napi::Value buffer);

  // Returns whether holds made from now on share the backing store.
  static bool enablePinning();

 private:
  Napi::Reference<Napi::Value> reference_;
  std::shared_ptr<void> backingStore_;
};

// Must be destroyed on the JavaScript thread.
using BufferHolds = std::vector<BufferHold>;

}  // namespace elp
