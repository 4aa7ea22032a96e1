#include "methods/scaling.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace elp {
namespace {

// Cells that have underflowed stay zero while x is scaled in place, so u may move only so far before x is made anew.
constexpr double kLargestFactor = 1e8;
constexpr size_t kLeastSweeps = 4;
constexpr size_t kMostSweeps = 60;

double largestError(const Model& model, const Vector& activity) {
  double largest = 0;
  for (size_t j = 0; j < model.rows(); j++) {
    const double target = model.lower[j];
    if (activity[j] != target)
      largest = std::max(largest, std::abs(activity[j] - target) / std::max(activity[j], target));
  }
  return largest;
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
  const Model& model = evaluator.model();
  const std::vector<size_t> bounds = model.A->partitions();
  monitor.beginIteration();
  const Vector start = point.u;
  Vector activity = point.activity, factors;
  double error = point.residual;
  for (size_t sweep = 1; sweep <= kMostSweeps && error > goal / 2; sweep++) {
    for (size_t margin = 0; margin + 1 < bounds.size(); margin++) {
      factors.assign(model.rows(), 0);
      for (size_t j = bounds[margin]; j < bounds[margin + 1]; j++) {
        const bool canScale = activity[j] > 0 && model.lower[j] > 0;
        factors[j] = canScale ? std::clamp(model.lower[j] / activity[j], 1 / kLargestFactor, kLargestFactor) : 1;
        point.u[j] += std::log(factors[j]);
      }
      evaluator.rescale(factors, activity);
    }
    const double before = std::exchange(error, largestError(model, activity));
    if (sweep >= kLeastSweeps && error > 0.7 * before) break;
  }
  evaluator.evaluate(point);
  if (!point.usable) {
    point.u = start;
    evaluator.evaluate(point);
  }
  monitor.report(point);
}

}  // namespace elp
