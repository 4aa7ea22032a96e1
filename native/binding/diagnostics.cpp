// Timings and build details for the benchmarks.
#include "binding/arguments.h"
#include "binding/entry_points.h"
#include "binding/results.h"
#include "kernels/blas.h"
#include "kernels/simd.h"

namespace elp {
namespace {

// Sums the array on all threads and does nothing else, which gives a lower bound on the time of any pass over it.
double readBare(const NumberView& view, Team& team) {
  constexpr size_t kTasks = 64, kLanes = 32;
  Vector sums(kTasks);
  team.forEach(kTasks, [&](size_t task) {
    const Block part = partOf(view.size, task, kTasks);
    sums[task] = vectorized([=, data = view.doubles() + part.begin] {
      double lanes[kLanes] = {};
      for (size_t k = 0; k + kLanes <= part.size; k += kLanes) {
#pragma omp simd
        for (size_t lane = 0; lane < kLanes; lane++) lanes[lane] += data[k + lane];
      }
      return sum(lanes, kLanes);
    });
  });
  return sum(sums.data(), kTasks);
}

Team::Settings onCores(size_t cores) {
  Cores::instance().setCount(cores);
  Team::Settings settings;
  settings.threads = cores;
  return settings;
}

}  // namespace

Napi::Value timePasses(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const ProblemInput problem = readProblem(Fields(info[0], holds));
  const Fields settings(info[1], holds);
  if (!problem.A.data.doubles()) throw Failure{"ERR_ELP_INVALID_INPUT", "A.data: expected a Float64Array"};
  AbortFlag abort;
  Team team(onCores(settings.count("cores")), abort);
  const Buffer<double> x(problem.A.cols);
  Evaluator evaluator(loadModel(problem, {true}, team), x.data(), team);
  Point point;
  point.u.assign(problem.A.rows, -1 / static_cast<double>(problem.A.rows));

  auto evaluations = Napi::Array::New(info.Env()), reads = Napi::Array::New(info.Env());
  for (uint32_t k = 0, repeats = static_cast<uint32_t>(settings.count("repeats")); k < repeats; k++) {
    auto start = Clock::now();
    evaluator.evaluate(point);
    evaluations[k] = secondsSince(start);
    start = Clock::now();
    readBare(problem.A.data, team);
    reads[k] = secondsSince(start);
  }
  auto result = Napi::Object::New(info.Env());
  result["evaluation"] = evaluations;
  result["read"] = reads;
  return result;
}

Napi::Value buildInfo(const Napi::CallbackInfo& info) {
  auto result = Napi::Object::New(info.Env());
  result["blas"] = describeBlas();
  result["compiler"] = __VERSION__;
  result["kernels"] = nameOf(bestInstructionSet());
  return result;
}

}  // namespace elp
