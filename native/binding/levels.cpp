// Loops over the codes of records' levels, which take JavaScript several times as long.
#include "binding/arguments.h"
#include "binding/entry_points.h"
#include "kernels/level_codes.h"

namespace elp {

Napi::Value sumByLevel(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields given(info[0], holds);
  const auto [codes, count] = given.int32s("codes");
  const size_t levels = given.array("sums").size;
  const double* weights = given.has("weights") ? given.output("weights", count) : nullptr;
  addByLevel(codes, weights, count, given.output("sums", levels), levels);
  return info.Env().Undefined();
}

Napi::Value recodeLevels(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields given(info[0], holds);
  const auto [codes, count] = given.int32s("codes");
  const auto [recoded, levels] = given.int32s("recoded");
  recode(codes, count, recoded, levels);
  return info.Env().Undefined();
}

}  // namespace elp
