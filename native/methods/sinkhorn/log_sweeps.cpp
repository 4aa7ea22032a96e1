#include "methods/sinkhorn/log_sweeps.h"

#include "methods/sinkhorn/log_newton.h"
#include "methods/sinkhorn/scaling.h"

namespace elp {
namespace {

// A line with a smaller error is left to the faster sweeps.
constexpr double kFarOff = 1e-3;
// The logarithm of an underflowed sum has rounding error, so a move stops short by this share. The next sweep goes on
// from there.
constexpr double kLogRounding = 1e-13;
// Each sweep then gains 13 digits of the move, so this many cross the whole range of doubles.
constexpr size_t kMostLogSweeps = 24;
// Relative rows still far off after kPlainLogSweeps get Newton steps too, until kMostFailedSteps of those have failed.
constexpr size_t kPlainLogSweeps = 2;
constexpr int kMostFailedSteps = 3;

Vector hiddenLogSums(Evaluator& evaluator, const Point& point) {
  std::vector<bool> isHidden(point.u.size());
  for (size_t j = 0; j < isHidden.size(); j++) isHidden[j] = point.isHidden(j);
  return evaluator.margins()->logSums(point.u, isHidden);
}

}  // namespace

void sweepInLogarithms(Evaluator& evaluator, NormalEquations& equations, Point& point, double goal) {
  const std::vector<size_t>& bounds = evaluator.model().structure->margins;
  const size_t count = bounds.size() - 1;
  const double farOff = std::min(portable::log(kLargestScaling), longestMove(evaluator));
  Vector moves(point.u.size()), hidden;
  int failures = evaluator.model().neutralMultipliers.empty() ? kMostFailedSteps : 0;
  for (size_t turn = 0, idle = 0; turn < kMostLogSweeps * count && idle < count && point.usable; turn++) {
    const size_t first = bounds[turn % count], size = bounds[turn % count + 1] - first;
    // A line whose sum is within a factor exp(farOff) of its target is not far off, and that test needs no logarithm.
    const auto isWithinReach = [&, ratio = portable::exp(farOff)](size_t j) {
      return evaluator.model().isEquality(j) && !point.isHidden(j) && point.activity[j] < ratio * point.target[j] &&
             point.target[j] < ratio * point.activity[j];
    };
    size_t reached = first;
    while (reached < first + size && isWithinReach(reached)) reached++;
    bool isFarOff = false;
    for (size_t j = first; reached < first + size && j < first + size; j++) {
      // errorOf() understates the error of a line below kLeastLine, so the gradient is also compared with the line
      // itself.
      const double line = std::max(point.activity[j], std::abs(point.target[j]));
      const bool isOff = point.errorOf(j) > std::min(goal, kFarOff) && std::abs(point.gradient[j]) > kFarOff * line;
      const bool isHidden = point.isHidden(j);
      if (isOff && isHidden && hidden.empty()) hidden = hiddenLogSums(evaluator, point);
      const auto logSum = [&] { return isHidden ? hidden[j] * (1 - kLogRounding) : portable::log(point.activity[j]); };
      moves[j] = isOff ? moveToMeet(evaluator.model(), j, point.u[j], logSum()) : 0;
      isFarOff = isFarOff || std::abs(moves[j]) * (1 + evaluator.model().softness[j]) > farOff;
    }
    idle = isFarOff ? 0 : idle + 1;
    if (!isFarOff) continue;
    addScaled(1, &moves[first], &point.u[first], size);
    if (evaluator.isCoarse(point, kFarOff)) evaluator.absorb(point.u);
    evaluator.evaluate(point);
    hidden.clear();
    if (turn >= kPlainLogSweeps * count && failures < kMostFailedSteps && point.usable)
      failures += !takeLogNewtonStep(evaluator, equations, point);
  }
}

void meetFirstMargin(Evaluator& evaluator, Vector& u) {
  const size_t size = evaluator.model().structure->margins[1];
  std::vector<bool> isFirst(size, true);
  isFirst.resize(u.size());
  const Vector logSums = evaluator.margins()->logSums(u, isFirst);
  for (size_t j = 0; j < size; j++) u[j] += moveToMeet(evaluator.model(), j, u[j], logSums[j]);
}

}  // namespace elp
