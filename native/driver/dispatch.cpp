#include "driver/dispatch.h"

#include "driver/settings.h"
#include "infeasibility/ray.h"
#include "methods/initial_point.h"
#include "methods/lbfgs/lbfgs.h"
#include "methods/mass_step.h"
#include "methods/newton/newton.h"
#include "methods/ralg/dual_ralg.h"

namespace elp {

using namespace settings;

Dispatch::Dispatch(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, const Options& options,
                   double spareBytes)
    : evaluator_(evaluator),
      monitor_(monitor),
      options_(options),
      interiorFits_(evaluator.columns() && Iterate::bytes(evaluator.model()) <= spareBytes),
      equations_(equations),
      fastPath_(evaluator, monitor, equations_, options) {}

void Dispatch::run(Vector start) {
  point_.u = std::move(start);
  fastPath_.choose(point_);
  if (isSettled()) return;
  if (options_.method == Method::kRalg || options_.method == Method::kLbfgs) return runNamedMethod();
  fastPath_.run(point_);
  if (isSettled()) return;
  if (!interiorFits_) {
    if (evaluator_.columns()) monitor_.note("the interior method does not fit in memory");
    return polishBest();
  }

  const ExponentRanges& ranges = fastPath_.ranges();
  const bool spansWidely = evaluator_.model().targetSpan() < kWidestUniformSpan;
  const bool isScaled = spansWidely || ranges.bulk <= kMildRange;
  runInterior(isScaled ? StartKind::kScaled : StartKind::kUniform, ranges.upTo(kForbidding),
              isScaled && !spansWidely ? kMildPatience : kInteriorPatience);
  if (isSettled()) return;
  monitor_.note("the interior method has stalled; starting it once more, from other sizes and with every cost");
  runInterior(isScaled ? StartKind::kUniform : StartKind::kScaled, ranges.whole(), kInteriorPatience);
}

void Dispatch::startInterior(StartKind kind, double range, int patience) {
  monitor_.begin(Phase::kInterior);
  // Two runs never hold their memory at once.
  interior_.reset();
  evaluator_.reset();
  interior_.emplace(evaluator_, monitor_, equations_, chooseStart(evaluator_, kind, range), patience);
}

void Dispatch::runInterior(StartKind kind, double range, int patience) {
  startInterior(kind, range, patience);
  while (interior_->approach(point_)) {
    polish(evaluator_, monitor_, equations_, point_, kPolishPatience, interior_->regularisation());
    if (isSettled()) return;
    monitor_.begin(Phase::kInterior);
  }
  certificate_ = interior_->certificate();
  // Where the bounds fix every variable, the interior method has no step from which to find a certificate.
  if (!isSettled()) certificate_ = unreachableRow(evaluator_.model(), evaluator_.columns()->passRunner());
  if (!isSettled() && patience == kInteriorPatience && !monitor_.best().shortfall.isRough()) polishBest();
}

void Dispatch::polishBest() {
  evaluator_.reset();
  evaluator_.setAbsorbed(monitor_.best().absorbed);
  point_.u = monitor_.best().u;
  evaluator_.evaluate(point_);
  polish(evaluator_, monitor_, equations_, point_, kLastPatience);
}

// Runs L-BFGS or the r-algorithm as the only method, after interior steps if the start overflows or underflows.
void Dispatch::runNamedMethod() {
  const Phase phase = options_.method == Method::kRalg ? Phase::kRalg : Phase::kLbfgs;
  const bool isExtreme =
      !point_.usable || (point_.residual > kNear && !(point_.mass > kLeastMass && point_.mass < kLargestMass));
  if (isExtreme && options_.presolve && interiorFits_) {
    startInterior(StartKind::kUniform, fastPath_.ranges().whole(), kInteriorPatience);
    const bool isNear = interior_->approach(point_);
    certificate_ = interior_->certificate();
    monitor_.begin(phase);
    if (!isNear) return;
    evaluator_.evaluate(point_, true);
  }
  if (!point_.usable) return;
  if (phase == Phase::kRalg) {
    runDualRalg(evaluator_, monitor_, options_.ralg, point_);
  } else {
    if (options_.presolve) correctMass(evaluator_, monitor_, point_);
    runLbfgs(evaluator_, monitor_, point_);
  }
  // Diverging multipliers may already be a certificate.
  if (!isSettled() && provesInfeasible(evaluator_.model(), evaluator_.columns()->passRunner(), point_.u))
    certificate_ = point_.u;
}

void Dispatch::writeRoughX() {
  const bool isSmoothed = evaluator_.model().sharpness < 1;
  if (isSmoothed && !evaluator_.holds(point_.u)) evaluator_.evaluate(point_);
  if (interior_) {
    interior_->writeX();
  } else if (!isSmoothed || !point_.usable) {
    flattenX(evaluator_, fastPath_.ranges().bulk);
  }
  scaleToTargets(evaluator_);
}

}  // namespace elp
