#include "methods/newton/newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "infeasibility/certificate.h"
#include "methods/line_search.h"
#include "methods/newton/walls.h"

namespace elp {
namespace {

constexpr int kMostAttempts = 12;
constexpr size_t kPatience = 20;
constexpr size_t kWaryPoorSteps = 1, kWarySteps = 8;

// How long to go on seeking an optimum after a proof too slim to rule one out.
constexpr size_t kStepsAfterSlimProof = 30;

}  // namespace

Newton::Newton(Evaluator& evaluator, Monitor& monitor, NormalEquations& solver)
    : evaluator_(evaluator), monitor_(monitor), solver_(solver) {}

Newton::Ending Newton::run(Point& point, const Goal& goal) {
  StallDetector stall(kPatience);
  size_t sinceProof = 0, poorSteps = 0;
  damping_.forgetWalls();
  for (size_t iteration = 0; !monitor_.hasOptimum() && !(point.residual < goal.residual); iteration++) {
    const auto giveUp = [&] { return certificate_.empty() ? Ending::kStalled : Ending::kInfeasible; };
    if (iteration == goal.iterations) return Ending::kStalled;
    monitor_.beginIteration();
    const double before = point.residual;
    const double length = takeStep(point);
    monitor_.report(point);
    if (monitor_.hasOptimum()) break;
    const bool converges = point.residual < before / 3 && point.residual < 0.01;
    if (!converges && findsProof(point, length)) return Ending::kInfeasible;
    if (!certificate_.empty() && ++sinceProof > kStepsAfterSlimProof) return giveUp();
    if (length == 0 || stall.hasStalled(point)) return giveUp();
    poorSteps += length < 0.5 || point.residual > goal.slowest * before;
    if (point.residual > goal.waryAbove && (poorSteps > kWaryPoorSteps || iteration > kWarySteps)) return giveUp();
  }
  return Ending::kReached;
}

// Returns the length of the step taken, as a multiple of the Newton step, or 0 if no damping gives one that helps.
double Newton::takeStep(Point& point) {
  // Solving more exactly than the step can use, or than the tolerance needs, would waste passes.
  const double useful = std::max(std::sqrt(point.residual) / 3, 0.1 * monitor_.tolerance() / point.residual);
  const double accuracy = std::clamp(useful, 1e-4, 0.1);
  for (int attempt = 0; attempt < kMostAttempts; attempt++, damping_.afterFailure()) {
    if (!evaluator_.holds(point.u)) evaluator_.evaluate(point);
    if (damping_.wallLevel() > 0) {
      solver_.setWeights(wallAwareCurvature(evaluator_, point.u, damping_.wallLevel()));
    } else if (attempt == 0) {
      solver_.setWeights(evaluator_.curvature(), point.moments, point.magnitude);
    }
    if (!computeNewtonStep(evaluator_.model(), solver_, point, damping_.diagonal(point), accuracy, step_)) continue;
    const double length =
        searchLine(evaluator_, point, step_.direction,
                   {0.25, std::min(step_.longest, 8.0), !solver_.usesFactor(), std::min(step_.longest, 1e4)}, next_);
    if (length == 0) continue;
    damping_.afterStep(point, next_, step_, length);
    std::swap(point, next_);
    return length;
  }
  damping_ = {};
  return 0;
}

// An infeasible problem's dual falls for ever along a Farkas vector, so the steps line up with one, and only the
// damping limits them. Returns true for a proof that also rules out any point within the tolerance.
bool Newton::findsProof(const Point& point, double stepLength) {
  const bool isLastChance = stepLength == 0;
  const bool isSuspicious = step_.dampedShare > 0.5 || damping_.isStruggling();
  if (!isLastChance && (!isSuspicious || ++suspiciousSteps_ < nextProofAttempt_)) return false;
  for (const Vector* candidate : {&std::as_const(step_.direction), &point.u}) {
    if (candidate->empty()) continue;
    const Certificate proof = refineCertificate(evaluator_, solver_, point, *candidate);
    if (proof.wasCostly) nextProofAttempt_ = suspiciousSteps_ + 1 + ++proofAttempts_ / 2;
    if (proof.certificate.empty()) continue;
    certificate_ = proof.certificate;
    double excusable = 0;
    for (size_t j = 0; j < certificate_.size(); j++) excusable += std::abs(certificate_[j]) * point.scale[j];
    if (proof.isFirm && proof.margin > monitor_.tolerance() * excusable) return true;
  }
  return false;
}

Vector Newton::compensation(const Point& point, const Vector& response) {
  const Model& model = evaluator_.model();
  Vector shift(model.rows()), rhs(model.rows()), change;
  for (size_t j = 0; j < shift.size(); j++) {
    const bool isSlack = !model.isEquality(j) && point.u[j] == 0;
    shift[j] = isSlack ? kInfinity : model.yieldOf(j, point.target[j]) + 1e-10 * model.largest[j] * point.scale[j];
    rhs[j] = isSlack ? 0 : -response[j];
  }
  solver_.setWeights(evaluator_.curvature(), point.moments, point.magnitude);
  if (!solver_.solve(shift, rhs, {0.05}, change)) change.assign(shift.size(), 0);
  return change;
}

}  // namespace elp
