// Windows into the core for the tests and the benchmarks.
#include "binding/arguments.h"
#include "binding/entry_points.h"
#include "binding/results.h"
#include "kernels/blas.h"
#include "kernels/simd.h"
#include "linear/dense/dense_cholesky.h"
#include "linear/sparse/sparse_cholesky.h"

namespace elp {
namespace {

// Sums the array on all threads with as little else as possible: the floor for any pass over it.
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

Napi::Value vectorExp(const Napi::CallbackInfo& info) {
  const auto input = info[0].As<Napi::TypedArray>();
  if (!info[0].IsTypedArray() || input.TypedArrayType() != napi_float64_array) {
    throw Failure{"ERR_ELP_INVALID_INPUT", "z: expected a Float64Array"};
  }
  const size_t size = input.ElementLength();
  auto results = Napi::Object::New(info.Env());
  for (const auto set : {InstructionSet::kBaseline, InstructionSet::kAvx2, InstructionSet::kAvx512}) {
    if (set > bestInstructionSet()) break;
    auto output = Napi::Float64Array::New(info.Env(), size);
    const auto loop = [=, z = input.As<Napi::Float64Array>().Data(), x = output.Data()] {
#pragma omp simd
      for (size_t k = 0; k < size; k++) x[k] = cappedExp(z[k]);
    };
    vectorized(loop, set);
    results[nameOf(set)] = output;
  }
  return results;
}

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

Napi::Value solveGram(const Napi::CallbackInfo& info) {
  BufferHolds holds;
  const ProblemInput problem = readProblem(Fields(info[0], holds));
  const Fields system(info[1], holds);
  const size_t m = problem.A.rows;
  const NumberView weights = system.vector("weights", problem.A.cols);
  Vector shift(m), rhs(m), d;
  system.vector("shift", m).read(0, m, shift.data());
  system.vector("rhs", m).read(0, m, rhs.data());
  double* solution = system.output("solution", m);
  AbortFlag abort;
  Team team(onCores(system.count("cores")), abort);
  const Model model = loadModel(problem, {}, team);

  std::unique_ptr<Factorisation> factor = std::make_unique<DenseCholesky>(*model.A, model.rowScale, team);
  if (const SparseMatrix* sparse = model.A->asSparse()) {
    auto gram = std::make_unique<SparseGram>(*sparse, model.rowScale, team, kInfinity);
    Graph graph = graphOf(gram->pattern(), team);
    const Indices order = Ordering(graph, team).rows(graph, team);
    factor = std::make_unique<SparseCholesky>(std::move(gram), std::move(graph), order, team);
  }
  factor->setWeights(
      [&](Block block, double* scratch) { return weights.read(block.begin, block.size, scratch), scratch; });
  if (!factor->factor(shift)) return Napi::Boolean::New(info.Env(), false);
  factor->solve(rhs, d);
  std::copy(d.begin(), d.end(), solution);
  return Napi::Boolean::New(info.Env(), true);
}

Napi::Value buildInfo(const Napi::CallbackInfo& info) {
  auto result = Napi::Object::New(info.Env());
  result["blas"] = describeBlas();
  result["compiler"] = __VERSION__;
  result["kernels"] = nameOf(bestInstructionSet());
  return result;
}

}  // namespace elp
