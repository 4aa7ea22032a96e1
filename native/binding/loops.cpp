// Loops over the caller's arrays that would take several times as long in JavaScript.
#include "binding/arguments.h"
#include "binding/entry_points.h"
#include "kernels/extremes.h"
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

Napi::Value pickEntries(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields given(info[0], holds);
  const NumberView values = given.array("values");
  const auto pick = [size = values.size, members = given.int32s("members")](const auto* from, auto* out) {
    for (size_t k = 0; k < members.second; k++) {
      const auto member = static_cast<uint32_t>(members.first[k]);
      if (member >= size) rejectInput("members", "a place among the values", member);
      out[k] = from[member];
    }
  };
  const size_t count = given.vector("out", given.array("members").size).size;
  if (values.doubles()) {
    pick(values.doubles(), given.output("out", count));
  } else {
    pick(given.int32s("values").first, given.int32s("out").first);
  }
  return info.Env().Undefined();
}

Napi::Value sumOfValues(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields given(info[0], holds);
  const size_t count = given.array("values").size;
  return Napi::Number::New(info.Env(), sum(given.output("values", count), count));
}

Napi::Value rangeOfValues(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const NumberView view = Fields(info[0], holds).array("values");
  Range whole{kInfinity, kInfinity, -kInfinity, false};
  forBlocks({0, view.size}, kWidestBlock, [&](Block block) {
    BlockScratch scratch;
    if (!view.doubles()) view.read(block.begin, block.size, scratch);
    const Range range = rangeOf(view.doubles() ? view.doubles() + block.begin : scratch.values, block.size);
    whole.lowest = std::min(whole.lowest, range.lowest);
    whole.highest = std::max(whole.highest, range.highest);
    whole.hasInvalid = whole.hasInvalid || range.hasInvalid;
  });
  auto result = Napi::Object::New(info.Env());
  result["lowest"] = whole.lowest;
  result["highest"] = whole.hasInvalid ? std::nan("") : whole.highest;
  return result;
}

Napi::Value preferHugePagesFor(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields given(info[0], holds);
  const size_t count = given.array("values").size;
  preferHugePages(given.output("values", count), count * sizeof(double));
  return info.Env().Undefined();
}

}  // namespace elp
