#include "methods/newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dual/ray.h"
#include "methods/certificate.h"
#include "methods/line_search.h"

namespace elp {
namespace {

constexpr double kFirstCaution = 1e-2;
constexpr double kLeastCaution = 1e-18;
constexpr size_t kPatience = 20;

// How long to go on seeking an optimum after proving a conflict too small to rule one out.
constexpr size_t kStepsAfterSlimProof = 15;

}  // namespace

Newton::Newton(Evaluator& evaluator, Monitor& monitor, double memoryBytes)
    : evaluator_(evaluator),
      monitor_(monitor),
      solver_(evaluator.sweeper(), evaluator.model().rowScale, memoryBytes),
      caution_(kFirstCaution) {}

Newton::Ending Newton::run(Point& point, const Goal& goal) {
  StallDetector stall(kPatience);
  const double firstMass = point.mass;
  size_t sinceProof = 0;
  for (size_t iteration = 0; !monitor_.hasOptimum() && !(point.residual < goal.residual); iteration++) {
    const auto giveUp = [&] { return certificate_.empty() ? Ending::kStalled : Ending::kInfeasible; };
    if (iteration == goal.iterations) return Ending::kStalled;
    monitor_.beginIteration();
    const double length = takeStep(point);
    if (point.mass < 1e-6 * firstMass) collapsesToZero(point);
    monitor_.report(point);
    if (monitor_.hasOptimum()) break;
    if (findsProof(point, length)) return Ending::kInfeasible;
    if (!certificate_.empty() && ++sinceProof > kStepsAfterSlimProof) return giveUp();
    if (length == 0 || stall.hasStalled(point)) return giveUp();
  }
  return Ending::kReached;
}

double Newton::dampingAt(const Point& point) const { return caution_ * std::clamp(point.residual, 1e-12, 1.0); }

// Returns the length of the step taken, as a multiple of the Newton step, or 0 if no damping gives one that helps.
double Newton::takeStep(Point& point) {
  for (int attempt = 0; attempt < 12; attempt++, caution_ = std::max(caution_ * 30, 1e-12)) {
    const bool isStale = !evaluator_.holds(point.u);
    if (isStale) evaluator_.evaluate(point);
    if (attempt == 0) solver_.setWeights(evaluator_.curvature());
    // Solving more exactly than the step can use, or than the tolerance needs, would waste passes.
    const double accuracy =
        std::clamp(std::max(std::sqrt(point.residual) / 3, 0.1 * monitor_.tolerance() / point.residual), 1e-4, 0.1);
    if (!computeNewtonStep(evaluator_.model(), solver_, point, dampingAt(point), accuracy, step_)) continue;
    const double length = searchLine(evaluator_, point, step_.direction, {0.25, std::min(step_.longest, 8.0)}, next_);
    if (length == 0) continue;
    std::swap(point, next_);
    caution_ *= length >= 1 ? 0.25 / std::sqrt(length) : std::clamp(0.5 / length, 1.0, 30.0);
    caution_ = std::clamp(caution_, kLeastCaution, 1e12);
    return length;
  }
  caution_ = kFirstCaution;
  return 0;
}

// An infeasible problem's dual falls for ever along a Farkas vector, so the steps line up with one, and only the
// damping limits them. Returns true for a proof that also rules out any point within the tolerance.
bool Newton::findsProof(const Point& point, double stepLength) {
  const bool isLastChance = stepLength == 0;
  if (!isLastChance && (!(step_.dampedShare > 0.5) || ++suspiciousSteps_ < nextProofAttempt_)) return false;
  for (const Vector* candidate : {&std::as_const(step_.direction), &point.u}) {
    if (candidate->empty()) continue;
    const Proof proof = refineCertificate(evaluator_, solver_, point, *candidate);
    if (proof.wasCostly) nextProofAttempt_ = suspiciousSteps_ + 1 + ++proofAttempts_ / 2;
    if (proof.certificate.empty()) continue;
    certificate_ = proof.certificate;
    double excusable = 0;
    for (size_t j = 0; j < certificate_.size(); j++) excusable += std::abs(certificate_[j]) * point.scale[j];
    return proof.margin > monitor_.tolerance() * excusable;
  }
  return false;
}

// If x = 0 is the only feasible point, the relative error stays large however small x gets, until x underflows. Going
// far on along u gets there at once.
bool Newton::collapsesToZero(Point& point) {
  const Model& model = evaluator_.model();
  next_.u = point.u;
  for (size_t j = 0; j < model.rows(); j++) {
    if (!model.isHard(j)) continue;
    if (model.lower[j] > 0 || model.upper[j] < 0) return false;
    next_.u[j] = point.target[j] == 0 ? 1000 * point.u[j] : 0;
  }
  evaluator_.evaluate(next_);
  if (!next_.usable || next_.mass != 0 || next_.dual > point.dual + 1e-12 * std::abs(point.dual)) return false;
  std::swap(point, next_);
  return true;
}

Vector Newton::compensation(const Point& point, const Vector& response) {
  const Model& model = evaluator_.model();
  Vector shift(model.rows()), rhs(model.rows()), change;
  for (size_t j = 0; j < shift.size(); j++) {
    const bool isSlack = !model.isEquality(j) && point.u[j] == 0;
    shift[j] = isSlack ? kInfinity : model.softness[j] + 1e-6 * model.largest[j] * point.scale[j];
    rhs[j] = isSlack ? 0 : -response[j];
  }
  solver_.setWeights(evaluator_.curvature());
  if (!solver_.solve(shift, rhs, 1e-2, change)) change.assign(shift.size(), 0);
  return change;
}

}  // namespace elp
