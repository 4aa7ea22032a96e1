// Loops over the codes of records' levels, which take JavaScript several times as long.
#include "binding/arguments.h"
#include "binding/entry_points.h"
#include "kernels/level_codes.h"

namespace elp {
namespace {

struct Codes {
  Codes(const Fields& given, const char* name) {
    const NumberView view = given.array(name);
    if (view.type != NumberView::Type::kI32)
      throw Failure{"ERR_ELP_INVALID_INPUT", std::string(name) + ": expected an Int32Array"};
    data = static_cast<int32_t*>(const_cast<void*>(view.data));
    size = view.size;
  }

  int32_t* data;
  size_t size;
};

}  // namespace

Napi::Value sumByLevel(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields given(info[0], holds);
  const Codes codes(given, "codes");
  const size_t levels = given.count("levels");
  const double* weights = given.has("weights") ? given.output("weights", codes.size) : nullptr;
  addByLevel(codes.data, weights, codes.size, given.output("sums", levels), levels);
  return info.Env().Undefined();
}

Napi::Value recodeLevels(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields given(info[0], holds);
  const Codes codes(given, "codes"), recoded(given, "recoded");
  recode(codes.data, codes.size, recoded.data, recoded.size);
  return info.Env().Undefined();
}

}  // namespace elp
