#include "binding/results.h"

namespace elp {
namespace {

template <class Item, class Convert>
Napi::Value listOf(Napi::Env env, const std::vector<Item>& items, Convert convert) {
  auto array = Napi::Array::New(env, items.size());
  for (uint32_t k = 0; k < items.size(); k++) array[k] = convert(items[k]);
  return array;
}

Napi::Value toJs(Napi::Env env, const Progress& progress) {
  auto object = Napi::Object::New(env);
  object["iterations"] = progress.iterations;
  object["evaluations"] = progress.evaluations;
  object["residual"] = progress.residual;
  object["dualObjective"] = progress.dualObjective;
  object["seconds"] = progress.seconds;
  object["method"] = nameOf(progress.method);
  object["phase"] = nameOf(progress.phase);
  return object;
}

Napi::Value toJs(Napi::Env env, const Unmet& unmet) {
  auto object = Napi::Object::New(env);
  object["count"] = unmet.count;
  object["rounding"] = unmet.rounding;
  object["overflows"] = unmet.overflows;
  object["worst"] = listOf(env, unmet.worst, [&](const Unmet::Row& row) {
    auto entry = Napi::Object::New(env);
    entry["row"] = row.index;
    entry["error"] = row.error;
    return entry;
  });
  return object;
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
  object["hasAnswer"] = summary.hasAnswer;
  object["method"] = nameOf(summary.method);
  object["objective"] = summary.objective;
  object["dualObjective"] = summary.dualObjective;
  object["residual"] = summary.residual;
  object["gap"] = summary.gap;
  object["unmet"] = toJs(env, summary.unmet);
  object["iterations"] = summary.iterations;
  object["evaluations"] = summary.evaluations;
  object["phases"] = listOf(env, summary.phases, [&](const PhaseSummary& phase) {
    auto entry = Napi::Object::New(env);
    entry["name"] = nameOf(phase.phase);
    entry["iterations"] = phase.iterations;
    entry["seconds"] = phase.seconds;
    return entry;
  });
  return object;
}

Napi::Value toJs(Napi::Env env, const std::vector<Report>& batch) {
  return listOf(env, batch, [&](const Report& report) -> Napi::Value {
    if (const auto* line = std::get_if<std::string>(&report)) return Napi::String::New(env, *line);
    if (const auto* kind = std::get_if<CallerProducts::Kind>(&report))
      return Napi::Number::New(env, static_cast<int>(*kind));
    return toJs(env, std::get<Progress>(report));
  });
}

}  // namespace elp
