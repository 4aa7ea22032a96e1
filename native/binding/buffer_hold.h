// Keeps an ArrayBuffer's memory alive while native code reads it.
//
// A Node-API reference is not enough: transferring the buffer moves its memory to a new owner, who may free it. So the
// hold also shares ownership of V8's backing store. Node-API has no call for that; V8's functions are looked up by name
// at run time, which keeps one binary good for every Node version. lib/buffers.ts decides where they can be trusted,
// and copies the input elsewhere.
#pragma once

#include <napi.h>

#include <memory>
#include <vector>

namespace elp {

class BufferHold {
 public:
  explicit BufferHold(Napi::Value buffer);

  // Returns whether holds made from now on share the backing store, and setDetachKey works.
  static bool enablePinning();

  // Makes every transfer of the buffer throw, until the key is set to undefined again.
  static void setDetachKey(Napi::Value buffer, Napi::Value key);

 private:
  Napi::Reference<Napi::Value> reference_;
  std::shared_ptr<void> backingStore_;
};

// Must be destroyed on the JavaScript thread.
using BufferHolds = std::vector<BufferHold>;

}  // namespace elp
