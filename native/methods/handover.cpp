#include "methods/handover.h"

#include <algorithm>
#include <cmath>

namespace elp {

Handover::Handover(const Evaluator& evaluator, double factorCost, double tolerance)
    : evaluator_(evaluator), tolerance_(tolerance) {
  constexpr double kPassesByConjugateGradients = 60;
  stepPasses_ = 1 + std::min(factorCost / (evaluator.model().A->passCost() + 1), kPassesByConjugateGradients);
}

bool Handover::isTooSlow(const Point& point) {
  const double logResidual = std::log(point.residual);
  const double best = history_.empty() ? logResidual : std::min(logResidual, history_.back().logResidual);
  history_.push_back({static_cast<double>(evaluator_.evaluations()), best});
  const Mark& now = history_.back();
  // The rate over the later half of the run, once that has cost about as much as a Newton step.
  const Mark& before = history_[(history_.size() - 1) / 2];
  if (history_.size() < 3 || now.evaluations - history_.front().evaluations < stepPasses_ / 2) return false;
  const double rate = (before.logResidual - now.logResidual) / (now.evaluations - before.evaluations);
  const double digitsLeft = now.logResidual - std::log(tolerance_);
  // Newton's method doubles the correct digits at each step, once it has a couple.
  const double newtonSteps = 1 + std::max(0.0, std::log2(std::log(tolerance_) / std::min(now.logResidual, -1.0)));
  return digitsLeft > rate * newtonSteps * stepPasses_;
}

}  // namespace elp
