#include "methods/scaling.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/simd.h"
#include "matrix/two_way.h"
#include "methods/anderson.h"
#include "solvers/reduced_table.h"

namespace elp {
namespace {

// Cells that have underflowed stay zero while x is scaled in place, so u may move only so far before x is made anew.
constexpr double kLargestFactor = 1e8;
constexpr size_t kLeastSweeps = 4;
constexpr size_t kMostSweeps = 60;
// Accelerated sweeps go on while this many of them halve the error.
constexpr size_t kPatience = 14;

double largestError(const Model& model, const Vector& activity) {
  double largest = 0;
  for (size_t j = 0; j < model.rows(); j++) {
    const double target = model.lower[j];
    if (activity[j] != target)
      largest = std::max(largest, std::abs(activity[j] - target) / std::max(activity[j], target));
  }
  return largest;
}

double factorFor(double target, double sum) {
  return sum > 0 && target > 0 ? std::clamp(target / sum, 1 / kLargestFactor, kLargestFactor) : 1;
}

void scaleInPlace(Evaluator& evaluator, Point& point, double goal) {
  const Model& model = evaluator.model();
  const std::vector<size_t> bounds = model.A->partitions();
  Vector activity = point.activity, factors;
  double error = point.residual;
  for (size_t count = 1; count <= kMostSweeps && error > goal / 2; count++) {
    for (size_t margin = 0; margin + 1 < bounds.size(); margin++) {
      factors.assign(model.rows(), 0);
      for (size_t j = bounds[margin]; j < bounds[margin + 1]; j++) {
        point.u[j] += std::log(factors[j] = factorFor(model.lower[j], activity[j]));
      }
      evaluator.rescale(factors, activity);
    }
    const double before = std::exchange(error, largestError(model, activity));
    if (count >= kLeastSweeps && error > 0.7 * before) break;
  }
}

// Leaves x as it is and keeps only the logarithms of the factors, so a sweep is one pass that writes nothing. The first
// side is met exactly at each sweep, and the second side's factors are mixed by Anderson's method.
void scaleTwoWay(Evaluator& evaluator, Point& point, double goal) {
  const Model& model = evaluator.model();
  const auto [height, width] = *model.A->twoWayShape();
  const double* targets = &model.lower[height];
  struct Trial {
    Vector first, second, step;
    // Of the dual, but for a constant; and the size of its terms.
    double value = kInfinity, size = 0, error = kInfinity;
  };
  Trial trial{Vector(height, 1), Vector(width), Vector(width)}, best;
  Vector factors(width), activity = model.lower;
  const auto sweep = [&, height = height, width = width] {
    for (size_t k = 0; k < width; k++) factors[k] = std::exp(trial.second[k]);
    const double* sums =
        passOverTable(evaluator.sweeper(), evaluator.curvature(), factors.data(), [&](size_t line, double product) {
          return trial.first[line] *= factorFor(model.lower[line], trial.first[line] * product);
        });
    trial.value = trial.size = 0;
    const auto add = [&](double term) { trial.value += term, trial.size += std::abs(term); };
    for (size_t j = 0; j < height; j++) add(-model.lower[j] * plainLog(trial.first[j]));
    for (size_t k = 0; k < width; k++) {
      activity[height + k] = factors[k] * sums[k];
      trial.step[k] = plainLog(factorFor(targets[k], activity[height + k]));
      add(activity[height + k] - targets[k] * trial.second[k]);
    }
    trial.error = largestError(model, activity);
  };

  Anderson mixer(Vector(targets, targets + width));
  double errorToBeat = kInfinity;
  for (size_t idle = 0; idle < kPatience && best.error > goal / 2; idle++) {
    sweep();
    if (trial.value <= best.value + 1e-13 * trial.size) {
      best = trial;
    } else if (best.step.empty()) {
      return;
    } else {
      trial = best;
      mixer.forget();
    }
    if (best.error < errorToBeat) errorToBeat = best.error / 2, idle = 0;
    mixer.advance(trial.step, trial.second);
  }
  for (size_t j = 0; j < height; j++) point.u[j] += std::isnormal(best.first[j]) ? std::log(best.first[j]) : 0;
  for (size_t k = 0; k < width; k++) point.u[height + k] += best.second[k] + (best.error > goal ? best.step[k] : 0);
}

}  // namespace

bool suitsScaling(const Model& model) {
  if (model.A->partitions().size() < 2 || model.variables->isBounded()) return false;
  for (size_t j = 0; j < model.rows(); j++) {
    if (!model.isEquality(j) || !model.isHard(j) || model.lower[j] < 0) return false;
  }
  return true;
}

void runScaling(Evaluator& evaluator, Monitor& monitor, Point& point, double goal) {
  monitor.beginIteration();
  const Vector start = point.u;
  (ReducedTable::suits(*evaluator.model().A) ? scaleTwoWay : scaleInPlace)(evaluator, point, goal);
  evaluator.evaluate(point, true);
  if (!point.usable) {
    point.u = start;
    evaluator.evaluate(point);
  }
  monitor.report(point);
}

}  // namespace elp
