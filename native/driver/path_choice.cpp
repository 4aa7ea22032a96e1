#include "driver/path_choice.h"

#include "driver/settings.h"
#include "problem/exponent_range.h"

namespace elp {

Path choosePath(const ProblemTraits& problem, const StartTraits& start) {
  const bool isAuto = problem.method == Method::kAuto;
  if (!isAuto && problem.method != Method::kNewton) return Path::kNamed;
  const auto isWithin = [&](double range) { return !start.isFar || (start.isUsable && start.range <= range); };

  // On a list of cells a linear system may cost as little as a few sweeps, but only sweeps meet tiny lines at once.
  const bool sweepsPay =
      !problem.isList || problem.hasTinyRows || problem.hasPenaltyOnMargins ||
      (!problem.hasRanges && (!problem.isFactorCheap || problem.factorPasses > settings::kSweepsPerFactor));
  if (isAuto && problem.hasScalingStep) return Path::kScalingSteps;
  if (isAuto && problem.isTable && sweepsPay) return Path::kSinkhorn;

  if (isAuto && problem.isDenseAndLong && !problem.hasRanges && isWithin(kDirectRange)) return Path::kLbfgs;

  const bool findsActiveRowsSoon = problem.rows <= settings::kFewRows || (problem.hasRanges && problem.isNewShiftCheap);
  // Without a factor, passes dominate the cost, and a step on the dual takes fewer passes than a primal-dual step.
  const bool savesPasses = problem.suitsPrimalDual && !problem.isFactorCheap && !start.hasRowOnWrongSide;
  const bool isMild = isWithin(settings::kMildRange) && !problem.hasTinyRows;
  if (!start.isFar || (isMild && (findsActiveRowsSoon || savesPasses))) return Path::kDual;

  if (problem.suitsPrimalDual && start.range <= settings::kWidestNewtonRange) return Path::kPrimalDual;
  return Path::kNone;
}

}  // namespace elp
