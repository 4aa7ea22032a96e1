#include "methods/interior/interior.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "infeasibility/certificate.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// x(u) is worth a pass once the barrier holds x within a few percent of it, and x roughly meets the rows. Rows whose
// terms vanish never look met, and the bias never falls if all of x vanishes, so x(u) is also evaluated once the bias
// or μ is tiny.
constexpr double kNearBias = 0.03, kNearOwnResidual = 0.5, kTinyBias = 1e-10, kTinyMu = 1e-20;

// Newton's method on the dual is tried below this residual, and again once the residual or μ has fallen this far.
constexpr double kPolishResidual = 1e-3, kResidualFallToRetry = 30, kMuFallToRetry = 1e4;
// Where each round of a Newton step on ranges needs conjugate gradients, polishing waits for this many interior steps
// that do not halve the residual of x(u).
constexpr int kWaitForDearPolish = 3;

// An infeasible problem's steps shrink to nothing. A step shorter than this is tested as a certificate.
constexpr double kSuspiciousStep = 0.1;

// Multipliers are absorbed once their rounding exceeds kCoarseShare of the barrier's bias, or of kMendableBias if that
// is larger. Polishing can remove a bias of that size.
constexpr double kCoarseShare = 1e-3, kMendableBias = 1e-6;
// The gap is put down to the barrier while it is within this many times the bias.
constexpr double kGapPerBias = 10;

// A row with a zero target is met at 1e-20 of the mean variable, so a fall in μ counts as progress down to kDeepestMu
// of the smallest row, but not below kLeastNormalMu. The run ends once μ is kLastFall times that limit.
constexpr double kDeepestMu = 1e-30, kLeastNormalMu = 1e-290, kLastFall = 1e-10;
// A rise in μ is progress up to this factor, beyond which the start has no digits left.
constexpr double kLargestRise = 1e12;
// Below this share of the first infeasibility, rounding is most of what is left.
constexpr double kLeastInfeasibility = 1e-8;

// A trial of the deletion filter has no costs, so it is settled within this many steps or not at all.
constexpr int kTrialSteps = 40;
constexpr double kTrialTolerance = 1e-9;

}  // namespace

Interior::Interior(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, const Start& start, int patience)
    : evaluator_(evaluator),
      monitor_(monitor),
      equations_(equations),
      iterate_(evaluator, equations, start),
      proximal_(evaluator.model(), equations, monitor.tolerance()),
      patience_(patience),
      leastMu_(std::max(kDeepestMu * (start.uniformSize > 0 ? std::min(evaluator.model().targetSpan(), 1.0) : 1),
                        kLeastNormalMu)),
      largestMu_(kLargestRise * start.mu) {}

bool Interior::approach(Point& point) {
  evaluator_.setAbsorbed(absorbed_);
  while (!hasStalled()) {
    monitor_.requireIteration();
    const double length = takeStep();
    if (length == 0) break;
    const bool looksAtDual = isNear();
    if (looksAtDual) {
      point.u = iterate_.point().u;
      evaluator_.evaluate(point);
      monitor_.consider(point);
      sinceDualGain_++;
      if (point.usable && dualResidual_.isBrokenBy(point.residual)) idle_ = sinceDualGain_ = 0;
    }
    monitor_.reportOwn(monitor_.hasOptimum() ? point : iterate_.point(), length, iterate_.mu());
    if (monitor_.hasOptimum()) return false;
    const bool isSuspicious = length < kSuspiciousStep || isHeldBack_ || proximal_.isSpent();
    if (isSuspicious && findsCertificate()) return false;
    if (looksAtDual && isWorthPolishing(point)) return true;
  }
  return false;
}

double Interior::takeStep() {
  const Point& own = iterate_.point();
  // Multipliers too large to polish are of use only if the caller wants x alone, so only then are they absorbed.
  const bool isCoarse = own.rounding > kCoarseShare * std::max(iterate_.bias(), kMendableBias) * own.mass;
  if (isCoarse && evaluator_.model().wantsXAlone) {
    iterate_.absorb();
    absorbed_ = evaluator_.model().absorbed;
  }
  const double residual = own.residual, mu = iterate_.mu(), tolerance = monitor_.tolerance();
  const double length = iterate_.step(proximal_.diagonal(own, mu));
  infeasibility_ *= 1 - length;
  isHeldBack_ = length > 0 && proximal_.adapt(iterate_.direction(), residual, mu);
  // Rows that are all but dependent have huge multipliers, and must be met beyond the tolerance to close the gap.
  if (own.residual < tolerance && own.gap > kGapFactor * tolerance + kGapPerBias * iterate_.bias()) proximal_.lower();
  return length;
}

bool Interior::isNear() const {
  const double bias = iterate_.bias();
  return (bias < kNearBias && iterate_.point().residual < kNearOwnResidual) || bias < kTinyBias ||
         iterate_.mu() < kTinyMu;
}

bool Interior::isWorthPolishing(const Point& point) {
  if (!point.usable || !(point.residual < kPolishResidual)) return false;
  const Outlook systems = equations_.outlook();
  const bool isDear = evaluator_.model().hasRanges() && !systems.isDirect && !systems.isNewShiftCheap;
  if (isDear && sinceDualGain_ < kWaitForDearPolish) return false;
  if (!(point.residual < polishedResidual_ / kResidualFallToRetry || iterate_.mu() < polishedMu_ / kMuFallToRetry))
    return false;
  polishedResidual_ = point.residual;
  polishedMu_ = iterate_.mu();
  return true;
}

bool Interior::hasStalled() {
  const double mu = iterate_.mu();
  if (mu > leastMu_ && muFall_.isBrokenBy(mu)) idle_ = 0;
  if (mu < largestMu_ && muRise_.isBrokenBy(1 / mu)) idle_ = 0;
  if (ownResidual_.isBrokenBy(iterate_.point().residual)) idle_ = 0;
  if (infeasibility_ > kLeastInfeasibility && infeasibilityFall_.isBrokenBy(infeasibility_)) idle_ = 0;
  return ++idle_ > patience_ || mu < kLastFall * leastMu_ || isLostInRounding();
}

// Whether rounding rules out an optimum: the barrier is gone, so the multipliers will get no smaller, and at their size
// x(u) drifts too far.
bool Interior::isLostInRounding() const {
  const Point& own = iterate_.point();
  const double tolerance = monitor_.tolerance();
  return !evaluator_.model().wantsXAlone && polishedResidual_ < kInfinity && iterate_.bias() < tolerance &&
         own.residual < own.drift / own.mass && driftsTooFar(own, tolerance);
}

// The multipliers of an infeasible problem run away along a Farkas vector. Returns true for a certificate that also
// rules out any point within the tolerance.
bool Interior::findsCertificate() {
  if (++suspicions_ < nextAttempt_) return false;
  const Point& own = iterate_.point();
  Vector u = iterate_.multipliers();
  for (size_t j = 0; j < u.size(); j++) u[j] += absorbed_.of(j);
  for (const Vector* candidate : {&iterate_.direction(), &std::as_const(u)}) {
    iterate_.writeX();
    const Certificate found = refineCertificate(evaluator_, equations_, own, *candidate);
    if (found.wasCostly) nextAttempt_ = suspicions_ + 1 + ++attempts_ / 2;
    if (found.certificate.empty()) continue;
    certificate_ = found.certificate;
    double excusable = 0;
    for (size_t j = 0; j < certificate_.size(); j++) excusable += std::abs(certificate_[j]) * own.scale[j];
    if (found.isFirm && found.margin > monitor_.tolerance() * excusable) return true;
  }
  return false;
}

Vector findCertificate(Model model, double* x, Team& team, double memoryBytes, double& budget) {
  Evaluator evaluator(std::move(model), x, team);
  Monitor monitor(evaluator, kTrialTolerance, kTrialSteps);
  NormalEquations equations(&evaluator.columns()->passRunner(), team, evaluator.model().structure->rowScale,
                            memoryBytes);
  Interior interior(evaluator, monitor, equations, chooseStart(evaluator, StartKind::kUniform, 0), kTrialSteps / 2);
  try {
    for (Point point; interior.approach(point);) continue;
  } catch (const Interruption interruption) {
    if (interruption != Interruption::kIterationLimit) throw;
  }
  budget -= evaluator.columns()->passRunner().work();
  return interior.certificate();
}

}  // namespace elp
