#include "methods/lbfgs/quantised_schedule.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace elp {
namespace {

// Rounding to a byte is an error of about 1/256 in each entry, which averages out over the columns. A round ends at ten
// times that error, before its steps are misled; but it aims for a factor of kLeastGain at least, to repay its exact
// pass.
constexpr double kRoundingError = 4e-2, kLeastGain = 0.02;
// A goal within kNearTolerance tolerances is lowered to kLastGoal tolerances, which saves a further round.
constexpr double kNearTolerance = 4, kLastGoal = 0.5;
// If a round leaves more than this share of the residual, the quantised matrix is dropped.
constexpr double kUselessRound = 0.3;
// A step goes unchecked only if it is so small that the dual is a parabola along it, and this much shorter than the
// last. Where steps shrink more slowly, the next residual is too hard to foresee.
constexpr double kSmallSquares = 0.01, kQuickRate = 0.4;

}  // namespace

QuantisedSchedule::QuantisedSchedule(Evaluator& evaluator, double tolerance, const Point& start)
    : evaluator_(evaluator), tolerance_(tolerance) {
  const double rows = static_cast<double>(evaluator.model().rows()), cols = evaluator.model().structure->whole.cols;
  gain_ = std::min(kRoundingError * std::sqrt(rows / cols), kLeastGain);
  goal_ = std::max(kRoundingError / std::sqrt(cols), kLastGoal * tolerance);
  if (!start.isEstimate) aimBelow(start);
}

void QuantisedSchedule::aimBelow(const Point& exact) {
  lastExact_ = exact.residual;
  goal_ = gain_ * exact.residual;
  if (goal_ < kNearTolerance * tolerance_) goal_ = kLastGoal * tolerance_;
}

bool QuantisedSchedule::expectsGoal(const Point& point, double squares) {
  const double rate = std::sqrt(squares / std::exchange(lastSquares_, squares));
  return point.isEstimate && evaluator_.isEstimating() && squares > 0 && squares < kSmallSquares && rate < kQuickRate &&
         rate * point.residual < goal_;
}

void QuantisedSchedule::endRound(Point& point, bool isStuck) {
  if (point.isEstimate) evaluator_.makeExact(point);
  if (isStuck || !point.usable || !(point.residual < kUselessRound * std::min(lastExact_, 1.0)))
    return evaluator_.stopEstimating();
  aimBelow(point);
}

}  // namespace elp
