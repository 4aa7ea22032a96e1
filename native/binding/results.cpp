#include "binding/results.h"

namespace elp {
namespace {

const char* nameOf(Status status) {
  constexpr const char* kNames[] = {"optimal", "infeasible", "iteration-limit", "time-limit", "stalled"};
  return kNames[static_cast<int>(status)];
}

}  // namespace

Napi::Value toJs(Napi::Env env, const Failure& failure) {
  auto object = Napi::Object::New(env);
  object["code"] = failure.code;
  object["message"] = failure.message;
  return object;
}

Napi::Value toJs(Napi::Env env, const Outcome& outcome) {
  if (const auto* failure = std::get_if<Failure>(&outcome)) return toJs(env, *failure);
  const auto& summary = std::get<Summary>(outcome);
  auto object = Napi::Object::New(env);
  object["status"] = nameOf(summary.status);
  object["method"] = nameOf(summary.method);
  object["objective"] = summary.objective;
  object["dualObjective"] = summary.dualObjective;
  object["residual"] = summary.residual;
  object["gap"] = summary.gap;
  object["worstRow"] = summary.worstRow;
  object["iterations"] = summary.iterations;
  object["evaluations"] = summary.evaluations;
  return object;
}

Napi::Value toJs(Napi::Env env, const std::vector<TimedProgress>& batch) {
  auto array = Napi::Array::New(env, batch.size());
  uint32_t index = 0;
  for (const auto& [progress, seconds] : batch) {
    auto object = Napi::Object::New(env);
    object["iterations"] = progress.iterations;
    object["evaluations"] = progress.evaluations;
    object["residual"] = progress.residual;
    object["dualObjective"] = progress.dualObjective;
    object["seconds"] = seconds;
    object["method"] = nameOf(progress.method);
    array[index++] = object;
  }
  return array;
}

}  // namespace elp
