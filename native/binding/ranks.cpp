// The exchanges between ranks that JavaScript makes itself, before and after a solve.
#include "binding/arguments.h"
#include "binding/entry_points.h"

namespace elp {

Napi::Value joinRanks(const Napi::CallbackInfo& info) {
  if (!info[0].IsExternal()) throw Failure{"ERR_ELP_INVALID_INPUT", "wire: expected a handle"};
  // Never freed: a solve's thread may still use it while the process exits.
  return Napi::External<Ranks>::New(info.Env(), new Ranks(info[0].As<Napi::External<Wire>>().Data()));
}

Napi::Value combineOverRanks(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields fields(info[1], holds);
  const size_t size = fields.array("values").size;
  ranksOf(info[0]).combine(fields.output("values", size), size, std::min(size, fields.count("maxima")));
  return info.Env().Undefined();
}

Napi::Value broadcastToRanks(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields fields(info[1], holds);
  std::string text = fields.text("text");
  ranksOf(info[0]).broadcast(text, fields.count("from"));
  return Napi::String::New(info.Env(), text);
}

Napi::Value failRanks(const Napi::CallbackInfo& info) {
  return Napi::String::New(info.Env(), ranksOf(info[0]).fail(info[1].ToString()));
}

Napi::Value trafficOfRanks(const Napi::CallbackInfo& info) {
  const Ranks::Traffic& traffic = ranksOf(info[0]).traffic();
  auto object = Napi::Object::New(info.Env());
  object["exchanges"] = traffic.exchanges;
  object["bytes"] = traffic.bytes;
  return object;
}

}  // namespace elp
