#include "methods/lbfgs/lbfgs.h"

#include <algorithm>
#include <cmath>

#include "methods/lbfgs/curvature_memory.h"
#include "methods/lbfgs/quantised_schedule.h"
#include "methods/line_search.h"
#include "methods/progress.h"

namespace elp {
namespace {

// See SearchRule. The memory mends a step of the wrong length, so almost any fall will do.
constexpr double kSteepness = 0.9, kLongestStep = 1e6, kLongestStepOnHessian = 8;
// Twice the memory, in which all its pairs have been renewed.
constexpr size_t kStallPatience = 2 * kLbfgsMemory;
// x still moves while the residual, or the mean square of the changes in ln x, is above this.
constexpr double kMovingResidual = 0.03, kMovingSquares = 0.1;
// This share of its error on the diagonal gives a row whose variables are all clipped or tiny a finite step.
constexpr double kErrorShift = 1e-4;
// A step on a Hessian gains about as much as one of conjugate gradients would. If this many do not gain this factor,
// the Hessian is out of date.
constexpr size_t kHessianPatience = 4;
constexpr double kHessianGain = 3;
// Its regularisation follows the residual, as in regularisation.h, but falls in leaps, as each change costs a factor.
constexpr double kRegularisationPerResidual = 1e-5, kLeastRegularisation = 1e-10, kRegularisationLeap = 30;

void refresh(const Model& model, const Point& point, Preconditioner& preconditioner) {
  Vector shift(model.rows());
  for (size_t j = 0; j < shift.size(); j++)
    shift[j] = model.yieldOf(j, point.target[j]) + kErrorShift * model.largest[j] * std::abs(point.gradient[j]);
  preconditioner.update(point.moments, shift);
}

}  // namespace

void runLbfgs(Evaluator& evaluator, Monitor& monitor, Point& point,
              const std::function<bool(const Point&)>& isTooSlow) {
  CurvatureMemory memory;
  Preconditioner preconditioner;
  refresh(evaluator.model(), point, preconditioner);
  StallDetector stall(kStallPatience);
  QuantisedSchedule schedule(evaluator, monitor.tolerance(), point);
  Point next;
  Vector direction;
  double moved = 0;
  for (size_t iteration = 1; !monitor.hasOptimum(); iteration++) {
    monitor.requireIteration();
    memory.computeDirection([&](const Vector& v, Vector& out) { preconditioner.apply(v, out); }, point.gradient,
                            direction);
    // The slope over the mass is about the mean square of the changes in ln x.
    const double squares = -dot(point.gradient, direction) / point.mass;
    moved += squares;
    double length = 1;
    if (schedule.expectsGoal(point, squares)) {
      addScaled(length, direction, point.u);
      schedule.endRound(point, false);
    } else {
      // The moments cost extra, and settle as x does: take them at iterations 1, 2, 4, 8, … while it still moves.
      const bool refreshes =
          (iteration & (iteration - 1)) == 0 && (point.residual > kMovingResidual || moved > kMovingSquares);
      if (refreshes) moved = 0;
      length = searchLine(evaluator, point, direction, {kSteepness, kLongestStep, refreshes}, next);
      if (length == 0 && evaluator.isEstimating()) {
        schedule.endRound(point, true);
        monitor.report(point);
        continue;
      }
      if (length == 0) {
        if (memory.isEmpty()) return;
        memory.clear();
        continue;
      }
      memory.remember(point, next);
      std::swap(point, next);
      if (refreshes) refresh(evaluator.model(), point, preconditioner);
      if (schedule.isAtGoal(point)) schedule.endRound(point, false);
    }
    if (!point.usable) return;
    monitor.report(point, length);
    if (stall.hasStalled(point) || (isTooSlow && isTooSlow(point))) return;
  }
}

void runLbfgsOnHessian(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, Point& point) {
  equations.setWeights(evaluator.curvature(), point.moments, point.magnitude);
  if (!equations.formModel()) return;
  const Model& model = evaluator.model();
  CurvatureMemory memory;
  Vector shift(model.rows()), direction;
  Point next;
  double residualToBeat = kInfinity, regularisation = kInfinity;
  for (size_t idle = 0; idle < kHessianPatience && !monitor.hasOptimum(); idle++) {
    const double wanted = std::max(kRegularisationPerResidual * point.residual, kLeastRegularisation);
    if (wanted < regularisation / kRegularisationLeap) {
      regularisation = wanted;
      for (size_t j = 0; j < shift.size(); j++)
        shift[j] = model.yieldOf(j, point.target[j]) + regularisation * model.largest[j] * point.scale[j];
    }
    bool isSolved = true;
    const auto guess = [&](const Vector& v, Vector& out) {
      isSolved = isSolved && equations.solveOnModel(shift, v, out);
    };
    memory.computeDirection(guess, point.gradient, direction);
    if (!isSolved) return;
    monitor.requireIteration();
    const double length = searchLine(evaluator, point, direction, {kSteepness, kLongestStepOnHessian, false}, next);
    if (length == 0) return;
    memory.remember(point, next);
    std::swap(point, next);
    monitor.report(point, length);
    if (point.residual < residualToBeat) residualToBeat = point.residual / kHessianGain, idle = 0;
  }
}

}  // namespace elp
