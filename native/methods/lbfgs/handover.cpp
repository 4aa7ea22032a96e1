#include "methods/lbfgs/handover.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace elp {

Handover::Handover(const Evaluator& evaluator, const NormalEquations& solver, double tolerance)
    : evaluator_(evaluator), tolerance_(tolerance) {
  constexpr double kPassesByConjugateGradients = 60;
  factorPasses_ = std::min(solver.factorCost() / (evaluator.passCost() + 1), kPassesByConjugateGradients);
  // Beside its factor a step takes an evaluation and, unless the factor is exact, a few conjugate gradients.
  stepPasses_ = factorPasses_ + (solver.isDirect() ? 1 : 4);
}

bool Handover::isTooSlow(const Point& point) {
  const double logResidual = std::log(point.residual);
  // Where an estimate proves too hopeful, the gains before it were still real.
  if (std::exchange(wasEstimate_, point.isEstimate) && !point.isEstimate) {
    const double rise = std::max(0.0, logResidual - history_.back().logResidual);
    for (Mark& mark : history_) mark.logResidual += rise;
    if (rise > 0) return false;
  }
  const double best = history_.empty() ? logResidual : std::min(logResidual, history_.back().logResidual);
  history_.push_back({evaluator_.passes(), best});
  const Mark& now = history_.back();
  // The rate over the later half of the run, once that has cost about as much as a Newton step, or has steps enough to
  // tell a plateau from a stall.
  const Mark& before = history_[(history_.size() - 1) / 2];
  const double wait = (1 + factorPasses_) / (history_.size() < 16 ? 2 : 6);
  if (history_.size() < (factorPasses_ < 4 ? 2 : 3) || now.passes - history_.front().passes < wait) return false;
  const double rate = (before.logResidual - now.logResidual) / (now.passes - before.passes);
  const double digitsLeft = now.logResidual - std::log(tolerance_);
  // Newton's method doubles the correct digits at each step, once it has a couple.
  const double newtonSteps = 1 + std::max(0.0, std::log2(std::log(tolerance_) / std::min(now.logResidual, -1.0)));
  return digitsLeft > rate * newtonSteps * stepPasses_;
}

}  // namespace elp
