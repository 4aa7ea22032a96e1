#include "driver/sensitivity.h"

#include <algorithm>
#include <cmath>

#include "driver/workspace.h"
#include "dual/closed_rows.h"
#include "dual/evaluator.h"
#include "kernels/simd.h"
#include "linear/normal_equations.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// This share of the diagonal, well above its rounding, makes dependent rows solvable. Refinement takes it out again.
constexpr double kProximal = 1e-12;
// Relative residuals: refinement ends below the first, a factor is called in above the second, and above the third it
// has failed.
constexpr double kGoal = 1e-11, kSettled = 1e-9, kLargestError = 1e-6;
// It also ends after this many rounds that do not halve the error: with a factor, and by conjugate gradients alone.
constexpr int kPatience = 12, kRoughPatience = 2;
// The terms of a smaller row are partly denormal, and are rounded to zero.
constexpr double kLeastSize = 1e-280;

// The linearised rows at a solution.
class Adjoint {
 public:
  Adjoint(Evaluator& evaluator, const Point& point, double memoryBytes)
      : model_(evaluator.model()),
        sweeper_(evaluator.columns()->sweeper()),
        curvature_(evaluator.columns()->weights()),
        equations_(&sweeper_, evaluator.team(), model_.structure->rowScale, memoryBytes),
        shift_(model_.rows()),
        size_(point.magnitude) {
    equations_.setWeights(curvature_, point.moments, point.magnitude);
    for (size_t j = 0; j < shift_.size(); j++) {
      size_[j] = std::max(size_[j], kLeastSize);
      const double diagonal = point.moments.second[j];
      const bool holds = model_.isEquality(j) || point.u[j] != 0;
      shift_[j] = holds && diagonal > 0 ? model_.softness[j] + kProximal * diagonal : kInfinity;
    }
  }

  // λ, in the user's units. `systemsLeft` counts this one.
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
    const double* totals = sweeper_.run(m + 1, body, 1);
    const double unit = std::isnormal(totals[0]) ? totals[0] : 1;
    Vector rhs;
    model_.scaleSums(totals + 1, rhs);
    scale(1 / unit, rhs);
    Vector lambda = solve(std::move(rhs), systemsLeft);
    scale(unit, lambda);
    model_.unscale(lambda, lambda);
    return lambda;
  }

  // v ← v − Aᵀλ
  void project(const Vector& lambda, double* v) {
    Vector negated = lambda;
    scale(-1, negated);
    sweeper_.run(
        0, [&](Block block, double*) { model_.columns()->addTransposed(block, negated.data(), v + block.begin); });
  }

  // v ← D v
  void weigh(double* v) {
    sweeper_.run(0, [&](Block block, double*) {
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

  // Sets the residual of the system without its proximal term, and returns the largest relative one.
  double measure(const Vector& rhs, const Vector& lambda, Vector& residual) {
    equations_.multiply(lambda, residual);
    double error = 0;
    for (size_t j = 0; j < rhs.size(); j++) {
      residual[j] = shift_[j] < kInfinity ? rhs[j] - residual[j] - model_.softness[j] * lambda[j] : 0;
      if (residual[j] != 0) error = std::max(error, std::abs(residual[j]) / size_[j]);
    }
    return allFinite(residual) ? error : kInfinity;
  }

  // Refines from zero until it gains no more. Leaves the best in `lambda`, and returns its error.
  double refine(const Vector& rhs, double systemsLeft, Vector& lambda) {
    Vector current(rhs.size()), residual = rhs, step;
    double error = 1, least = kInfinity, mark = kInfinity;
    for (int idle = 0; least > kGoal && idle < (equations_.usesFactor() ? kPatience : kRoughPatience); idle++) {
      const Accuracy accuracy{std::clamp(0.1 * kGoal / error, 0.1 * kGoal, 0.1), &size_, systemsLeft};
      if (!equations_.solve(shift_, residual, accuracy, step)) break;
      addScaled(1, step, current);
      error = measure(rhs, current, residual);
      if (error < least) least = error, lambda = current;
      if (error < mark / 2) mark = error, idle = -1;
    }
    return least;
  }

  Vector solve(Vector rhs, double systemsLeft) {
    for (size_t j = 0; j < rhs.size(); j++) rhs[j] = shift_[j] < kInfinity ? rhs[j] : 0;
    if (norm(rhs) == 0) return rhs;
    Vector lambda;
    const bool hadFactor = equations_.usesFactor();
    double error = refine(rhs, systemsLeft, lambda);
    // Rough steps serve a solve, which goes on from them. Here nothing follows, so a factor is worth any price.
    if (error > kSettled && !hadFactor && equations_.insistOnFactor()) error = refine(rhs, systemsLeft, lambda);
    if (error <= kLargestError) return lambda;
    throw Failure{"ERR_ELP_UNSUPPORTED",
                  "the rows are too near dependent at this solution for its derivatives to be found"};
  }

  const Model& model_;
  Sweeper& sweeper_;
  const ColumnWeights curvature_;
  NormalEquations equations_;
  // Infinite for a row that does not hold, or has no variable that can move.
  Vector shift_;
  // What each row's residual is measured against, for a v no larger than 1.
  Vector size_;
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
  Adjoint adjoint(evaluator, point, spareBytes);
  ClosedRows closedRows(evaluator, point);
  auto systemsLeft = static_cast<double>(request.functionals.size());
  for (const auto& [c, b] : request.functionals) {
    const Vector lambda = adjoint.multipliersOf(c, systemsLeft--);
    std::copy(lambda.begin(), lambda.end(), b);
    adjoint.project(lambda, c);
    if (request.omitsCurvature) continue;
    closedRows.writeDerivatives(c, b);
    adjoint.weigh(c);
  }
}

}  // namespace elp
