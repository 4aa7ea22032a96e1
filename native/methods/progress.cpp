#include "methods/progress.h"

#include <cmath>

namespace elp {
namespace {

// A fall in the dual counts if it is well above the rounding of its sum, and of the exponents.
constexpr double kLeastRelativeFall = 1e-13, kLeastRoundings = 100;
// The dual of an infeasible problem falls for ever, so a falling dual alone counts as progress for only this many times
// the patience.
constexpr size_t kPatienceWithDual = 25;

}  // namespace

bool StallDetector::hasStalled(const Point& point) {
  idle_++;
  sinceResidualFell_++;
  if (residual_.isBrokenBy(point.residual)) idle_ = sinceResidualFell_ = 0;
  const double noise = kLeastRelativeFall * (std::abs(point.dual) + point.mass) + kLeastRoundings * point.rounding;
  if (point.dual < dual_ - noise) {
    dual_ = point.dual;
    idle_ = 0;
  }
  return idle_ > patience_ || sinceResidualFell_ > kPatienceWithDual * patience_;
}

}  // namespace elp
