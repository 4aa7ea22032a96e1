#include "driver/workspace.h"

#include "matrix/pass_runner.h"
#include "methods/lbfgs/curvature_memory.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// The least memory that the method can run in. Newton's method falls back on conjugate gradients, which need only
// vectors.
double leastBytes(const ProblemInput& problem, Method method) {
  const MatrixInput& A = problem.A;
  const auto m = static_cast<double>(A.rows);
  const auto chunks = static_cast<double>(chunkCount(A.data.size, A.rows, A.cols));
  double vectors = 60 + 4 * chunks;
  if (method == Method::kLbfgs) vectors += 2 * kLbfgsMemory;
  if (method == Method::kRalg) vectors += m;
  return problem.bytesToLoad() + 8 * m * vectors + 9 * static_cast<double>(A.cols);
}

}  // namespace

double requireWorkspace(const ProblemInput& problem, const Options& options) {
  const double needed = leastBytes(problem, options.method);
  if (needed > options.memoryBytes) {
    const double leanest = leastBytes(problem, Method::kNewton);
    const std::string advice = leanest <= options.memoryBytes
                                   ? "; method \"newton\" or \"auto\" would fit, in " + describeBytes(leanest)
                                   : "; no method fits, as the leanest needs " + describeBytes(leanest);
    const std::string what = std::string("method \"") + nameOf(options.method) + "\" on " +
                             std::to_string(problem.A.rows) + " rows and " + std::to_string(problem.A.cols) +
                             " variables";
    requireMemory(needed, options.memoryBytes, what, advice);
  }
  // Half is left for the rest of the process, and for other solves.
  return (options.memoryBytes - needed) / 2;
}

}  // namespace elp
