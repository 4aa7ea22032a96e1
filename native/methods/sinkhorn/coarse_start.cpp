#include "methods/sinkhorn/coarse_start.h"

#include "kernels/elementary.h"
#include "matrix/clouds/soft_maximum.h"
#include "methods/sinkhorn/sinkhorn.h"

namespace elp {
namespace {

// A start is off by far more than this share anyway.
constexpr double kSkippedShare = 0.1;

// The logarithm of a line's sum is its own multiplier, `offset`, and what `others` gives at its point.
void meetSide(Evaluator& evaluator, const Cloud& cloud, size_t firstRow, const SoftMaximum& others, double offset,
              Vector& u) {
  forPoints(evaluator.sweeper().team(), cloud.size(), [&](size_t k) {
    double& own = u[firstRow + k];
    own += moveToMeet(evaluator.model(), firstRow + k, own, own + offset + others.at(cloud.pointAt(k)));
  });
}

}  // namespace

Vector refinedStart(Evaluator& evaluator, const CloudProblem& coarse, const Vector& coarseU) {
  const Model& model = evaluator.model();
  const Clouds& clouds = model.A->asClouds()->clouds;
  const Cloud *fine[] = {clouds.sources.get(), clouds.sinks.get()},
              *groups[] = {coarse.clouds.sources.get(), coarse.clouds.sinks.get()};
  // Smoothing adds twice this to every exponent.
  const double shift = (1 - model.sharpness) * model.restShift();
  Vector u = model.origin();
  if (coarse.hasTotal()) u.back() = coarseU.back() - 2 * shift;
  for (const int side : {0, 1}) {
    // Under caps a line's multiplier is that of its group, and the total's makes up for their being more.
    const double logMembers =
        portable::log(static_cast<double>(fine[side]->size()) / static_cast<double>(groups[side]->size()));
    if (coarse.hasTotal()) u.back() -= logMembers;
    const SoftMaximum others(*groups[1 - side], clouds.metric, coarse.rate, &coarseU[side ? 0 : groups[0]->size()],
                             kSkippedShare);
    const double offset = (coarse.hasTotal() ? coarseU.back() - logMembers : shift) - 1;
    meetSide(evaluator, *fine[side], side ? fine[0]->size() : 0, others, offset, u);
  }
  return u;
}

void meetSources(Evaluator& evaluator, Vector& u) {
  const CloudMatrix& A = *evaluator.model().A->asClouds();
  const SoftMaximum sinks(*A.clouds.sinks, A.clouds.metric, A.rate, &u[A.clouds.sources->size()], kSkippedShare);
  meetSide(evaluator, *A.clouds.sources, 0, sinks, (A.hasTotal() ? u.back() : 0) - 1, u);
}

}  // namespace elp
