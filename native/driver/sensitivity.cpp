#include "driver/sensitivity.h"

#include <algorithm>
#include <cmath>

#include "driver/workspace.h"
#include "dual/closed_rows.h"
#include "dual/evaluator.h"
#include "kernels/simd.h"
#include "linear/adjoint.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// A range whose multiplier is zero is inactive, and infinite softness leaves it out of the system.
Adjoint::Rows rowsAt(const Model& model, const Point& point) {
  Vector softness = model.softness;
  for (size_t j = 0; j < softness.size(); j++) {
    if (!model.isEquality(j) && point.u[j] == 0) softness[j] = kInfinity;
  }
  return {model.structure->rowScale, std::move(softness), point.moments, point.magnitude};
}

// The linearised rows at a solution.
class Linearised {
 public:
  // `point` must outlive this object.
  Linearised(Evaluator& evaluator, const Point& point, double memoryBytes)
      : model_(evaluator.model()),
        passRunner_(evaluator.columns()->passRunner()),
        curvature_(evaluator.columns()->weights()),
        adjoint_(passRunner_, curvature_, rowsAt(model_, point), memoryBytes) {}

  // Returns λ in the user's units. `systemsLeft` includes the system solved here.
  Vector multipliersOf(const double* v, double systemsLeft) {
    const size_t m = model_.rows();
    const auto body = [&](Block block, double* sums) {
      BlockScratch scratch, terms;
      double largest = sums[0], flaws = 0;
      vectorized([&, out = terms.values, w = curvature_(block, scratch), own = v + block.begin] {
        double most = largest, zero = 0;
#pragma omp simd reduction(max : most) reduction(+ : zero)
        for (size_t i = 0; i < block.size; i++) {
          out[i] = w[i] * own[i];
          most = std::max(most, w[i] > 0 ? std::abs(own[i]) : 0.0);
          zero += 0 * own[i];
        }
        largest = most, flaws = zero;
      });
      if (flaws != 0) rejectEntry(v, block);
      sums[0] = largest;
      model_.columns()->addProduct(block, terms, sums + 1, nullptr);
    };
    const double* totals = passRunner_.run(m + 1, body, 1);
    const double unit = std::isnormal(totals[0]) ? totals[0] : 1;
    Vector rhs;
    model_.scaleSums(totals + 1, rhs);
    scale(1 / unit, rhs);
    std::optional<Vector> lambda = adjoint_.solve(v, unit, std::move(rhs), systemsLeft);
    if (!lambda) {
      throw Failure{"ERR_ELP_UNSUPPORTED",
                    "the rows are too near dependent at this solution for its derivatives to be found"};
    }
    scale(unit, *lambda);
    model_.unscale(*lambda, *lambda);
    return std::move(*lambda);
  }

  void findVariances(const VarianceRequest& request) {
    const SparseMatrix* A = model_.columns()->asSparse();
    if (!A) throw Failure{"ERR_ELP_UNSUPPORTED", "A.format: variances need a sparse matrix"};
    Buffer<double> curvature(A->cols());
    forBlocksInParallel(passRunner_.team(), A->cols(), [&](Block block) {
      BlockScratch scratch;
      std::copy_n(curvature_(block, scratch), block.size, &curvature[block.begin]);
    });
    double systemsLeft = 0;
    for (const Partition& own : request.partitions)
      systemsLeft += static_cast<double>(own.domains * request.values.size());
    const auto solve = [&](Vector rhs) {
      multiplyEntries(model_.structure->rowScale.data(), rhs.data(), rhs.size());
      std::optional<Vector> lambda = adjoint_.solveOnHessian(std::move(rhs), systemsLeft--);
      if (lambda) model_.unscale(*lambda, *lambda);
      return lambda;
    };
    elp::findVariances(*A, curvature.data(), request, solve, passRunner_.team());
  }

  // v ← v − Aᵀλ
  void project(const Vector& lambda, double* v) {
    Vector negated = lambda;
    scale(-1, negated);
    passRunner_.run(
        0, [&](Block block, double*) { model_.columns()->addTransposed(block, negated.data(), v + block.begin); });
  }

  // v ← D v
  void weigh(double* v) {
    passRunner_.run(0, [&](Block block, double*) {
      BlockScratch scratch;
      const double* w = curvature_(block, scratch);
      for (size_t i = 0; i < block.size; i++) v[block.begin + i] = w[i] > 0 ? w[i] * v[block.begin + i] : 0;
    });
  }

 private:
  static void rejectEntry(const double* v, Block block) {
    for (size_t i = block.begin; i < block.begin + block.size; i++) {
      if (!std::isfinite(v[i])) rejectInput(indexed("v", i), "a finite number", v[i]);
    }
  }

  const Model& model_;
  PassRunner& passRunner_;
  const ColumnWeights curvature_;
  Adjoint adjoint_;
};

Point solutionAt(Evaluator& evaluator, const Options& options) {
  const Model& model = evaluator.model();
  Point point;
  point.u.resize(model.rows());
  if (options.u0) options.u0->read(0, model.rows(), point.u.data());
  for (size_t j = 0; j < model.rows(); j++) {
    if (!std::isfinite(point.u[j])) rejectInput(indexed("result.u", j), "a finite number", point.u[j]);
    point.u[j] /= model.structure->rowScale[j];
  }
  evaluator.evaluate(point, true);
  if (point.residual <= options.tolerance) return point;
  throw Failure{
      "ERR_ELP_INVALID_INPUT",
      "result: it does not solve this problem; its multipliers leave a residual of " + describe(point.residual)};
}

}  // namespace

void differentiate(const ProblemInput& problem, const Options& options, const SensitivityRequest& request, double* x,
                   Team& team) {
  const double spareBytes = requireWorkspace(problem, options);
  Evaluator evaluator(loadModel(problem, {true, false, spareBytes / 2}, team), x, team);
  const Point point = solutionAt(evaluator, options);
  Linearised rows(evaluator, point, spareBytes);
  if (request.variances) return rows.findVariances(*request.variances);
  ClosedRows closedRows(evaluator, point);
  auto systemsLeft = static_cast<double>(request.functionals.size());
  for (const auto& [c, b] : request.functionals) {
    const Vector lambda = rows.multipliersOf(c, systemsLeft--);
    std::copy(lambda.begin(), lambda.end(), b);
    rows.project(lambda, c);
    if (request.omitsCurvature) continue;
    closedRows.writeDerivatives(c, b);
    rows.weigh(c);
  }
}

}  // namespace elp
