#include "methods/lbfgs/handover.h"

#include <algorithm>
#include <utility>

#include "kernels/elementary.h"

namespace elp {
namespace {

// Where a factor would cost more, a Newton system is solved in about this many passes without one.
constexpr double kPassesByConjugateGradients = 60;
// Beside its factor a step takes an evaluation and, unless the factor is exact, a few conjugate gradients.
constexpr double kPassesOnExactFactor = 1, kPassesOnSampledFactor = 4;
// The rate is judged once the run has cost kWait of a Newton step; or kWaitOfLongRun, once it has kLongRun steps, which
// are enough to tell a plateau from a stall.
constexpr double kWait = 1.0 / 2, kWaitOfLongRun = 1.0 / 6;
constexpr size_t kLongRun = 16;
// A factor of fewer passes is so cheap that one step's rate is evidence enough.
constexpr double kCheapFactorPasses = 4;

}  // namespace

Handover::Handover(const Evaluator& evaluator, const NormalEquations& equations, double tolerance)
    : evaluator_(evaluator), tolerance_(tolerance) {
  const Outlook systems = equations.outlook();
  factorPasses_ = std::min(systems.factorCost / (evaluator.passCost() + 1), kPassesByConjugateGradients);
  stepPasses_ = factorPasses_ + (systems.isDirect ? kPassesOnExactFactor : kPassesOnSampledFactor);
}

bool Handover::isTooSlow(const Point& point) {
  const double logResidual = portable::log(point.residual);
  // If an exact residual is above the estimate before it, the history is shifted up, as the earlier gains were still
  // real.
  if (std::exchange(wasEstimate_, point.isEstimate) && !point.isEstimate) {
    const double rise = std::max(0.0, logResidual - history_.back().logResidual);
    for (Mark& mark : history_) mark.logResidual += rise;
    if (rise > 0) return false;
  }
  const double best = history_.empty() ? logResidual : std::min(logResidual, history_.back().logResidual);
  history_.push_back({evaluator_.passes(), best});
  const Mark& now = history_.back();
  // The rate over the later half of the run.
  const Mark& before = history_[(history_.size() - 1) / 2];
  const double wait = (1 + factorPasses_) * (history_.size() < kLongRun ? kWait : kWaitOfLongRun);
  if (history_.size() < (factorPasses_ < kCheapFactorPasses ? 2 : 3) || now.passes - history_.front().passes < wait)
    return false;
  const double rate = (before.logResidual - now.logResidual) / (now.passes - before.passes);
  const double digitsLeft = now.logResidual - portable::log(tolerance_);
  // Newton's method doubles the correct digits at each step, once it has a couple.
  const double newtonSteps =
      1 + std::max(0.0, portable::log2(portable::log(tolerance_) / std::min(now.logResidual, -1.0)));
  return digitsLeft > rate * newtonSteps * stepPasses_;
}

}  // namespace elp
