#include "methods/lbfgs/quantised_schedule.h"

#include <algorithm>
#include <cmath>

namespace elp {

// Rounding to a byte is an error of about 1/256 in each entry, and it averages out over the columns.
QuantisedSchedule::QuantisedSchedule(Evaluator& evaluator, double tolerance, const Point& start)
    : evaluator_(evaluator), tolerance_(tolerance) {
  const double rows = static_cast<double>(evaluator.model().rows()), cols = evaluator.model().A->whole().cols;
  gain_ = std::min(4e-2 * std::sqrt(rows / cols), 0.02);
  goal_ = std::max(4e-2 / std::sqrt(cols), tolerance / 2);
  if (!start.isEstimate) aimBelow(start);
}

void QuantisedSchedule::aimBelow(const Point& exact) {
  lastExact_ = exact.residual;
  goal_ = gain_ * exact.residual;
  if (goal_ < 4 * tolerance_) goal_ = tolerance_ * 0.5;
}

void QuantisedSchedule::check(Point& point, bool isStuck) {
  if (!evaluator_.isEstimating() || (point.residual > goal_ && !isStuck)) return;
  if (point.isEstimate) evaluator_.makeExact(point);
  if (isStuck || !point.usable || !(point.residual < 0.3 * std::min(lastExact_, 1.0)))
    return evaluator_.stopEstimating();
  aimBelow(point);
}

}  // namespace elp
