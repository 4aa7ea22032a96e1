#include "methods/newton/newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/line_search.h"
#include "methods/progress.h"

namespace elp {
namespace {

// A step that fails is tried again with more regularisation, this many times in all.
constexpr int kMostAttempts = 4;
// Multipliers are absorbed once their last digit moves x by this share of the tolerance.
constexpr double kCoarseShare = 0.01;
// Where the rows force all of x to zero, the residual stays as it is until x underflows. So this fall in Σx is a gain
// too. It is measured from the least Σx so far, or steps that swing to and fro would count as gains for ever.
constexpr double kVanishing = 1e-10;
// Below this residual the duality gap counts in the error too.
constexpr double kNearlyMet = 1e-4;
// A solve's relative error need be no smaller than a third of the residual's root, which keeps convergence superlinear
// (Dembo, Eisenstat and Steihaug, 1982), nor than this share of what the tolerance needs.
constexpr double kPerRoot = 1.0 / 3, kOfTolerance = 0.1, kTightest = 1e-4, kRoughest = 0.1;
// See SearchRule. Newton's step is about right, so the search stretches it only a little, unless x is decaying.
constexpr double kSteepness = 0.25, kLongestStep = 8, kLongestDecay = 1e4;

// The error by which progress is judged. The residual r saturates at 1 as a row's sum leaves its target, but r/(1 − r)
// keeps growing, and so shows gains far from the solution.
double errorOf(const Point& point) {
  if (!(point.residual < 1)) return std::numeric_limits<double>::max();
  return std::max(point.residual / (1 - point.residual), point.residual < kNearlyMet ? point.gap / kGapFactor : 0);
}

}  // namespace

Newton::Newton(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, Regularisation regularisation)
    : evaluator_(evaluator), monitor_(monitor), equations_(equations), regularisation_(regularisation) {}

bool Newton::run(Point& point, const Goal& goal) {
  Record error(0.5);
  error.isBrokenBy(errorOf(point));
  double leastMass = point.mass;
  for (int idle = 0; !monitor_.hasOptimum() && !(point.residual < goal.residual);) {
    if (idle >= goal.patience || !point.usable) return false;
    monitor_.requireIteration();
    if (evaluator_.isCoarse(point, kCoarseShare * monitor_.tolerance()) && evaluator_.absorb(point.u))
      evaluator_.evaluate(point);
    leastMass = std::min(leastMass, point.mass);
    const double length = point.usable ? takeStep(point, goal.patience == 1) : 0;
    if (length == 0) return false;
    monitor_.report(point, length);
    idle = error.isBrokenBy(errorOf(point)) || point.mass < kVanishing * leastMass ? 0 : idle + 1;
  }
  return true;
}

// Returns the length of the step taken, as a multiple of the Newton step, or 0 if none helps.
double Newton::takeStep(Point& point, bool isTrial) {
  const double useful =
      std::max(kPerRoot * std::sqrt(point.residual), kOfTolerance * monitor_.tolerance() / point.residual);
  const double accuracy = std::clamp(useful, kTightest, kRoughest);
  for (int attempt = 0; attempt < kMostAttempts; attempt++, regularisation_.afterFailure()) {
    // With columns, the equations can compute missing moments by a pass. Without them, the evaluation must.
    const bool needsMoments = !evaluator_.columns();
    if (!evaluator_.holds(point.u) || (needsMoments && point.moments.second.empty()))
      evaluator_.evaluate(point, needsMoments);
    if (attempt == 0) equations_.setWeights(evaluator_.curvature(), point.moments, point.magnitude);
    if (!computeNewtonStep(evaluator_.model(), equations_, point, regularisation_.diagonal(point), accuracy, isTrial,
                           step_))
      continue;
    const double length = searchLine(evaluator_, point, step_.direction,
                                     {kSteepness, std::min(step_.longest, kLongestStep), equations_.wantsMoments(),
                                      std::min(step_.longest, kLongestDecay)},
                                     next_);
    if (length == 0) continue;
    regularisation_.afterStep(point, next_, step_, length);
    std::swap(point, next_);
    return length;
  }
  return 0;
}

void polish(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, Point& point, int patience,
            double regularisation) {
  if (monitor.hasOptimum()) return;
  monitor.begin(Phase::kPolish);
  Regularisation start;
  if (regularisation > 0) start.trust(regularisation);
  Newton(evaluator, monitor, equations, start).run(point, {patience});
}

}  // namespace elp
