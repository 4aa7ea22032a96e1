// The r-algorithm on a function written in JavaScript.
#include <algorithm>
#include <cmath>

#include "binding/arguments.h"
#include "binding/entry_points.h"

namespace elp {
namespace {

class OracleFunction final : public RalgFunction {
 public:
  OracleFunction(Napi::Value arrays, Napi::Value oracle, double maxIterations)
      : arrays_(arrays), oracle_(oracle), maxIterations_(maxIterations) {}

  Answer evaluate(const Vector& x, Vector& gradient) override {
    const Napi::HandleScope scope(oracle_.Env());
    BufferHolds holds;
    // The oracle may have detached the arrays, so their memory is looked up anew each time.
    const auto memoryOf = [&](const char* name) { return Fields(arrays_, holds).output(name, x.size()); };
    std::copy(x.begin(), x.end(), memoryOf("point"));
    std::fill_n(memoryOf("gradient"), x.size(), 0.0);
    const double value = callBack(oracle_, {}).ToNumber();
    gradient.resize(x.size());
    std::copy_n(memoryOf("gradient"), x.size(), gradient.begin());
    evaluations++;
    if (!std::isfinite(value) || !allFinite(gradient)) {
      blocked = true;
      return Answer::kOverflow;
    }
    if (value <= bestValue) std::tie(bestValue, best) = std::pair(value, x);
    return Answer::kFinite;
  }

  void beginIteration() override {
    if (static_cast<double>(iterations) >= maxIterations_) throw Interruption::kIterationLimit;
    iterations++;
    blocked = false;
  }

  bool endIteration() override { return true; }

  Vector best;
  double bestValue = kInfinity;
  size_t iterations = 0;
  size_t evaluations = 0;
  // Whether the last search met a point with no finite value. A short step then proves nothing.
  bool blocked = false;

 private:
  const Napi::Value arrays_;
  const Napi::Value oracle_;
  const double maxIterations_;
};

const char* runToEnding(OracleFunction& function, const Vector& start, const RalgSettings& settings, Team& team) {
  Vector gradient;
  if (function.evaluate(start, gradient) != RalgFunction::Answer::kFinite) return "breakdown";
  try {
    const RalgEnding ending = runRalg(function, start, gradient, settings, team);
    if (ending == RalgEnding::kNoMinimum) return "no-minimum";
    return ending == RalgEnding::kConverged && !function.blocked ? "converged" : "breakdown";
  } catch (const Interruption&) {
    return "iteration-limit";
  }
}

}  // namespace

Napi::Value minimize(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const Fields arrays(info[0], holds), settings(info[1], holds);
  Vector start(arrays.array("x").size);
  if (start.size() > 1 << 24) throw std::bad_alloc();
  arrays.vector("x", start.size()).read(0, start.size(), start.data());

  Team::Settings share;
  share.threads = settings.count("cores");
  Cores::instance().setCount(share.threads);
  AbortFlag abort;
  Team team(share, abort);
  OracleFunction function(info[0], info[2], settings.number("maxIterations"));
  const char* ending = runToEnding(function, start, readRalg(settings), team);
  std::copy(function.best.begin(), function.best.end(), arrays.output("x", start.size()));

  auto result = Napi::Object::New(info.Env());
  result["ending"] = ending;
  result["value"] = function.bestValue;
  result["iterations"] = function.iterations;
  result["evaluations"] = function.evaluations;
  return result;
}

}  // namespace elp
