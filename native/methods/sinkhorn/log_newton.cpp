#include "methods/sinkhorn/log_newton.h"

#include "kernels/elementary.h"
#include "methods/sinkhorn/scaling.h"

namespace elp {
namespace {

// The step need only land within a small factor of each target, but its soft directions are this ill-conditioned.
constexpr double kAccuracy = 1e-6, kRegularisation = 1e-12;
// A step that does not bring the lines nearer is multiplied by kCut, for at most kMostTrials trials.
constexpr double kCut = 0.25;
constexpr int kMostTrials = 3;

double logDistance(const Point& point) {
  double distance = 0;
  for (size_t j = 0; j < point.u.size(); j++) {
    distance += std::abs(portable::log(std::max(point.activity[j], kLeastLine)) -
                         portable::log(std::max(point.target[j], kLeastLine)));
  }
  return point.usable ? distance : kInfinity;
}

}  // namespace

// (H + softness·sum) d = sum·ln(target/sum)
bool takeLogNewtonStep(Evaluator& evaluator, NormalEquations& equations, Point& point) {
  const Model& model = evaluator.model();
  Vector rhs(model.rows()), shift(model.rows(), kInfinity), step;
  for (size_t j = 0; j < rhs.size(); j++) {
    const double sum = point.activity[j], softness = model.softness[j];
    if (point.isHidden(j) || sum < kLeastLine) continue;
    rhs[j] = sum * (1 + softness) * moveToMeet(model, j, point.u[j], portable::log(sum));
    shift[j] = sum * (softness + kRegularisation);
  }
  equations.setWeights(evaluator.curvature(), point.moments, point.magnitude);
  if (!equations.solve(shift, rhs, {kAccuracy, &point.magnitude}, step)) return false;
  Point next;
  for (int trial = 0; trial < kMostTrials; trial++, scale(kCut, step)) {
    next.u = point.u;
    addScaled(1, step, next.u);
    evaluator.evaluate(next);
    if (logDistance(next) < logDistance(point)) {
      point = std::move(next);
      return true;
    }
  }
  evaluator.evaluate(point);
  return false;
}

}  // namespace elp
