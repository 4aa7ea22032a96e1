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
// Twice the memory, so that all pairs have been renewed before a run counts as stalled.
constexpr size_t kStallPatience = 2 * kLbfgsMemory;
// x counts as still moving while the residual, or the mean square of the changes in ln x, is above its limit here.
constexpr double kMovingResidual = 0.03, kMovingSquares = 0.1;
// Each row's diagonal gains this share of its error, so that a row whose variables are all clipped or tiny has a finite
// step.
constexpr double kErrorShift = 1e-4;
// A step on a Hessian gains about as much as one of conjugate gradients would. If this many do not gain this factor,
// the Hessian is out of date.
constexpr size_t kHessianPatience = 4;
constexpr double kHessianGain = 3;
// The Hessian's regularisation follows the residual, as in regularisation.h, but falls in leaps, as each change costs a
// factorisation.
constexpr double kRegularisationPerResidual = 1e-5, kLeastRegularisation = 1e-10, kRegularisationLeap = 30;
// Steps on estimates are almost conjugate, and gain little by a long memory. The memory may take kMemoryShare of an
// estimate's cost, at kPairCostPerRow for each pair and row; but it keeps kShortestMemory pairs, to bridge the start of
// a round.
constexpr double kMemoryShare = 0.03, kPairCostPerRow = 1.5, kShortestMemory = 10;

class Lbfgs {
 public:
  Lbfgs(Evaluator& evaluator, Monitor& monitor, Point& point)
      : evaluator_(evaluator), monitor_(monitor), point_(point), schedule_(evaluator, monitor.tolerance(), point) {
    refresh();
  }

  void run(const std::function<bool(const Point&)>& isTooSlow) {
    StallDetector stall(kStallPatience);
    for (size_t iteration = 1; !monitor_.hasOptimum(); iteration++) {
      monitor_.requireIteration();
      const double length = takeStep(iteration);
      if (length == 0 && !recover()) return;
      if (length == 0) continue;
      if (!point_.usable) return;
      monitor_.report(point_, length);
      if (stall.hasStalled(point_) || (isTooSlow && isTooSlow(point_))) return;
    }
  }

 private:
  // Returns the step's length, or 0 if no step helps.
  double takeStep(size_t iteration) {
    const auto guess = [&](const Vector& v, Vector& out) { preconditioner_.apply(v, out); };
    memory_.computeDirection(guess, point_.gradient, direction_);
    // The slope over the mass is about the mean square of the changes in ln x.
    const double squares = -dot(point_.gradient, direction_) / point_.mass;
    moved_ += squares;
    if (!schedule_.expectsGoal(point_, squares)) return search(iteration);
    addScaled(1, direction_, point_.u);
    schedule_.endRound(point_, false);
    return 1;
  }

  double search(size_t iteration) {
    // The moments cost extra, and settle as x does: take them at iterations 1, 2, 4, 8, … while it still moves.
    const bool refreshes =
        (iteration & (iteration - 1)) == 0 && (point_.residual > kMovingResidual || moved_ > kMovingSquares);
    if (refreshes) moved_ = 0;
    const double length = searchLine(evaluator_, point_, direction_, {kSteepness, kLongestStep, refreshes}, next_);
    if (length == 0) return 0;
    memory_.remember(point_, next_, pairsToKeep());
    std::swap(point_, next_);
    if (refreshes) refresh();
    if (schedule_.isAtGoal(point_)) schedule_.endRound(point_, false);
    return length;
  }

  // After a failed step, stops using estimates, or else clears the memory. Returns false if neither was in use.
  bool recover() {
    if (evaluator_.isEstimating()) {
      schedule_.endRound(point_, true);
      monitor_.report(point_);
      return true;
    }
    const bool hadMemory = !memory_.isEmpty();
    memory_.clear();
    return hadMemory;
  }

  size_t pairsToKeep() const {
    if (!evaluator_.isEstimating()) return kLbfgsMemory;
    const double pairCost = kPairCostPerRow * static_cast<double>(direction_.size());
    const double affordable = kMemoryShare * evaluator_.estimateCost() / pairCost;
    return static_cast<size_t>(std::clamp<double>(affordable, kShortestMemory, kLbfgsMemory));
  }

  void refresh() {
    const Model& model = evaluator_.model();
    Vector shift(model.rows());
    for (size_t j = 0; j < shift.size(); j++)
      shift[j] =
          model.yieldOf(j, point_.target[j]) + kErrorShift * model.structure->largest[j] * std::abs(point_.gradient[j]);
    preconditioner_.update(point_.moments, shift);
  }

  Evaluator& evaluator_;
  Monitor& monitor_;
  Point& point_;
  QuantisedSchedule schedule_;
  CurvatureMemory memory_;
  Preconditioner preconditioner_;
  Point next_;
  Vector direction_;
  // The sum of the mean squares of the steps since the moments were taken.
  double moved_ = 0;
};

}  // namespace

void runLbfgs(Evaluator& evaluator, Monitor& monitor, Point& point,
              const std::function<bool(const Point&)>& isTooSlow) {
  Lbfgs(evaluator, monitor, point).run(isTooSlow);
}

void runLbfgsOnHessian(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, Point& point,
                       bool mayBeOld) {
  equations.setWeights(evaluator.curvature(), point.moments, point.magnitude);
  if (!equations.formModel(mayBeOld)) return;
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
        shift[j] = model.yieldOf(j, point.target[j]) + regularisation * model.structure->largest[j] * point.scale[j];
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
