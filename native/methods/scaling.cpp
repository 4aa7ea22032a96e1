#include "methods/scaling.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "matrix/two_way.h"
#include "solvers/reduced_table.h"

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

double factorFor(double target, double sum) {
  return sum > 0 && target > 0 ? std::clamp(target / sum, 1 / kLargestFactor, kLargestFactor) : 1;
}

// Calls sweep(), which returns the error, for as long as that falls below `slowest` times the last.
template <class Sweep>
void repeat(double error, double goal, double slowest, Sweep sweep) {
  for (size_t count = 1; count <= kMostSweeps && error > goal / 2; count++) {
    const double before = std::exchange(error, sweep());
    if (count >= kLeastSweeps && error > slowest * before) break;
  }
}

void scaleInPlace(Evaluator& evaluator, Point& point, double goal) {
  const Model& model = evaluator.model();
  const std::vector<size_t> bounds = model.A->partitions();
  Vector activity = point.activity, factors;
  repeat(point.residual, goal, 0.7, [&] {
    for (size_t margin = 0; margin + 1 < bounds.size(); margin++) {
      factors.assign(model.rows(), 0);
      for (size_t j = bounds[margin]; j < bounds[margin + 1]; j++) {
        point.u[j] += std::log(factors[j] = factorFor(model.lower[j], activity[j]));
      }
      evaluator.rescale(factors, activity);
    }
    return largestError(model, activity);
  });
}

// Leaves x as it is and keeps only the factors, so a sweep is one pass that writes nothing.
void scaleTwoWay(Evaluator& evaluator, Point& point, double goal) {
  const Model& model = evaluator.model();
  const size_t height = model.A->twoWayShape()->height, m = model.rows();
  Vector factors(m, 1), activity = model.lower;
  repeat(point.residual, goal, 0.92, [&] {
    const double* sums =
        passOverTable(evaluator.sweeper(), evaluator.curvature(), &factors[height], [&](size_t line, double product) {
          return factors[line] *= factorFor(model.lower[line], factors[line] * product);
        });
    for (size_t j = height; j < m; j++) {
      activity[j] = factors[j] * sums[j - height];
      factors[j] *= factorFor(model.lower[j], activity[j]);
    }
    return largestError(model, activity);
  });
  for (size_t j = 0; j < m; j++) point.u[j] += std::isnormal(factors[j]) ? std::log(factors[j]) : 0;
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
