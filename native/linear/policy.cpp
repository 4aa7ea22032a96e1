#include "linear/policy.h"

#include <algorithm>

#include "kernels/symmetric.h"

namespace elp {
namespace {

// A factor that costs no more iterations than this is always the better choice.
constexpr double kCheapIterations = 12;
// A system that takes no more iterations than this gives no cause to look for a factor.
constexpr double kEasyIterations = 20;
constexpr double kMostIterations = 2000;
// The cost model; see breakEven. A later system costs this many times the present one without a factor. With one, it
// takes this many iterations, and a share of a new factor.
constexpr double kLaterSystem = 1.25, kIterationsOnFactor = 30, kSystemsPerFactor = 5;
constexpr double kCostPerByte = 0.3;
// Until the search for a factor is over, the factor is taken to cost this many times the search's next step.
constexpr double kFactorPerSearch = 8;
// A caller may keep underestimating the systems left, so at least this share of those so far is assumed still to come.
constexpr double kStillToCome = 1.0 / 8;
// A factor waits until it costs no more than this many times the work so far, as rough steps may yet be enough.
constexpr double kAffordableShare = 4;
// The budget of a rough solve grows by this factor whenever it runs out. In exact arithmetic the order of the system
// would be enough, so the budget is capped at twice the order plus kSpareIterations.
constexpr double kBudgetGrowth = 17.0 / 16, kSpareIterations = 200;
// Slicing costs about five iterations, and saves a third of each.
constexpr double kIterationsToSlice = 15;

// Iterating on an old factor may cost this share of a new one, so that a failure wastes less than a success saves.
constexpr double kReuseShare = 0.6;
// An old factor is not worth trying for fewer iterations than this.
constexpr double kLeastReuse = 3;
// After an old factor has failed, up to this many systems go straight to a new factor.
constexpr int kMostSkippedReuses = 3;

// Work on a dense Gram matrix that costs more passes than this is worth a sample, and the iterations that then follow.
constexpr double kDearPasses = 6;
// A larger sample leaves fewer iterations, so it is sized to cost about two passes to form, within these numbers of
// columns for each row.
constexpr double kLeastSamplePerRow = 12, kMostSamplePerRow = 48;
// Drawing a sample costs kSamplingPasses, and leaves about kIterationsOnSample to do. The sample has failed once the
// iterations cost kFailedSample times as much as forming it.
constexpr double kSamplingPasses = 1.5, kIterationsOnSample = 3, kFailedSample = 3;
// A sample that serves badly grows by this factor, which halves its error.
constexpr double kSampleGrowth = 4;

// Without a steadier factor the solve would most likely stall, after some dozens of steps. So it may cost this many
// times the present one, and a twentieth of a second in any case.
constexpr double kSteadierShare = 30, kSteadierInAnyCase = 5e7;

// The cost of iterating on `systems` systems, in multiples of the first. Later ones cost more, as they need more
// digits.
double weightOf(double systems) { return 1 + kLaterSystem * (systems - 1); }

// Whether forming H from this share of the columns is worth several passes to avoid.
bool isDearToForm(const Situation& now, double share) {
  return now.factor->maySample && share * now.factor->forming > std::max(kDearPasses * now.passCost, kNegligibleCost);
}

double factorCost(const Situation& now, const SystemHistory& history) {
  return now.factor ? formingCost(now, history) + now.factor->factoring + now.factor->solving : kInfinity;
}

bool isAffordable(const Situation& now, const SystemHistory& history) {
  return factorCost(now, history) <=
         kAffordableShare * std::max(history.iteratedCost, kEasyIterations * iterationCost(now));
}

// The cost of iterating on this system at which, over all `systems`, factors would cost the same. The first factor also
// pays for page faults. A later system takes a new factor or iterates on an old one, whichever is cheaper.
double breakEven(const Situation& now, const SystemHistory& history, double systems) {
  const double renewal = factorCost(now, history), first = renewal + kCostPerByte * now.factor->bytes;
  const double onOld = renewal / kSystemsPerFactor + kIterationsOnFactor * (iterationCost(now) + now.factor->solving);
  return (first + (systems - 1) * std::min(renewal, onOld)) / weightOf(systems);
}

double renewalCost(const Situation& now, const SystemHistory& history) {
  return now.factor->factoring + (now.isCurrent ? 0 : formingCost(now, history));
}

bool oldFactorMayPay(const Situation& now, const SystemHistory& history) {
  return now.hasOldFactor && iterationsOnOldFactor(now, history) >= kLeastReuse &&
         renewalCost(now, history) > kNegligibleCost;
}

Way wayWithFactor(const Situation& now, const SystemHistory& history) {
  const bool isSkipped = !now.isCurrent && history.reusesToSkip > 0;
  return oldFactorMayPay(now, history) && !isSkipped ? Way::kOldFactor : Way::kNewFactor;
}

bool steadierPays(const Situation& now) {
  const auto wholeCost = [](const FactorCost& cost) { return cost.forming + cost.factoring; };
  return now.steadier &&
         wholeCost(*now.steadier) <= std::max(kSteadierShare * wholeCost(*now.factor), kSteadierInAnyCase);
}

double meanIteratedCost(const SystemHistory& history) {
  return history.iteratedCost / std::max(history.iteratedSystems, 1.0);
}

}  // namespace

bool takesSample(const Situation& now, const SystemHistory& history) {
  return isDearToForm(now, 1 - history.sampleSize / now.cols);
}

double formingCost(const Situation& now, const SystemHistory& history) {
  if (!takesSample(now, history)) return now.factor->forming;
  return kSamplingPasses * now.passCost + now.factor->forming * history.sampleSize / now.cols;
}

SystemHistory firstHistory(const Situation& now) {
  SystemHistory history;
  history.sampleSize = std::clamp(2 * now.passCost / (now.rows * now.rows * costPerFlop() + 1),
                                  kLeastSamplePerRow * now.rows, kMostSamplePerRow * now.rows);
  history.usesFactor = factorCost(now, history) <= std::max(kCheapIterations * iterationCost(now), kNegligibleCost);
  return history;
}

SystemHistory preferringExact(const Situation& now, SystemHistory history, double passes) {
  if (!now.factor || now.factor->forming + now.factor->factoring > passes * iterationCost(now)) return history;
  history.usesFactor = true;
  history.sampleSize = now.cols;
  return history;
}

Way firstWay(const Situation& now, const SystemHistory& history) {
  if (history.usesFactor) return wayWithFactor(now, history);
  return now.isPlan ? Way::kPlan : Way::kIterate;
}

SystemHistory after(const Attempt& attempt, const Situation& now, SystemHistory history) {
  const bool isSolved = attempt.ending == Ending::kSolved;
  if (attempt.ending == Ending::kOutOfMemory) {
    history.usesFactor = false;
  } else if (attempt.way == Way::kIterate) {
    history.iteratedSystems++;
    history.iteratedCost += attempt.iterations * iterationCost(now);
    history.usesFactor = !isSolved && isAffordable(now, history);
    if (attempt.ending == Ending::kUnfinished)
      history.roughIterations = std::min(history.roughIterations * kBudgetGrowth, 2 * now.rows + kSpareIterations);
  } else if (attempt.way == Way::kOldFactor) {
    // The + 1 offsets the decrement by the new factor that follows a failure.
    history.reusesToSkip = isSolved ? 0 : std::min(history.failedReuses, kMostSkippedReuses) + 1;
    history.failedReuses = isSolved ? 0 : history.failedReuses + 1;
  } else if (attempt.way == Way::kNewFactor) {
    history.reusesToSkip = std::max(history.reusesToSkip - 1, 0);
    if (attempt.ending == Ending::kUnfinished && now.isSampled) history.sampleSize *= kSampleGrowth;
  }
  return history;
}

Way fallback(const Attempt& attempt, const Situation& now, const SystemHistory& history) {
  if (attempt.ending == Ending::kSolved) return Way::kNone;
  if (attempt.ending == Ending::kOutOfMemory) return firstWay(now, history);
  if (attempt.ending == Ending::kLostDigits) return steadierPays(now) ? Way::kSteadierFactor : Way::kNone;
  switch (attempt.way) {
    case Way::kPlan:
      return now.factor ? wayWithFactor(now, history) : Way::kNone;
    case Way::kIterate:
      return history.usesFactor ? wayWithFactor(now, history) : Way::kNone;
    case Way::kOldFactor:
      return Way::kNewFactor;
    default:
      return attempt.ending == Ending::kUnfinished && now.isSampled ? Way::kNewFactor : Way::kNone;
  }
}

IterationLimits iterationLimits(const Situation& now, const SystemHistory& history, double systemsLeft) {
  const double step = iterationCost(now), systems = std::max(systemsLeft, kStillToCome * (history.iteratedSystems + 1));
  // What earlier systems have cost counts toward the search, unless this one is the last.
  const double credit = systemsLeft > 1 ? history.iteratedCost / kFactorPerSearch : 0;
  const double untilSearch =
      std::max(kEasyIterations, (kFactorPerSearch * now.searchCost / weightOf(systems) - credit) / step);
  const double most =
      now.factor ? std::min(breakEven(now, history, systems) / step, kMostIterations) : history.roughIterations;
  return {untilSearch, most, most >= untilSearch || isAffordable(now, history)};
}

double iterationsOnOldFactor(const Situation& now, const SystemHistory& history) {
  return kReuseShare * renewalCost(now, history) / (iterationCost(now) + now.factor->solving) +
         (now.isSampled && !now.isCurrent ? kIterationsOnSample : 0);
}

double iterationsOnNewFactor(const Situation& now, const SystemHistory& history) {
  if (!now.isSampled) return history.roughIterations;
  return std::max(kFailedSample * formingCost(now, history) / (iterationCost(now) + now.factor->solving),
                  kCheapIterations);
}

// formingPays and slicingPays go by the earlier systems, so both are false at the first, after which a factor often
// takes over.
bool formingPays(const Situation& now, const SystemHistory& history) {
  return now.factor && !now.isCurrent &&
         meanIteratedCost(history) * (1 - now.factor->multiplying / now.passCost) > formingCost(now, history);
}

bool slicingPays(const Situation& now, const SystemHistory& history, double systemsLeft) {
  return meanIteratedCost(history) * systemsLeft >= std::max(kIterationsToSlice * iterationCost(now), kNegligibleCost);
}

bool modelPays(const Situation& now, const SystemHistory& history) {
  return now.factor && isAffordable(now, history) && isDearToForm(now, 1);
}

Outlook outlookOf(const Situation& now, const SystemHistory& history) {
  return {factorCost(now, history), history.usesFactor, history.usesFactor && !takesSample(now, history),
          now.factor && now.factor->factoring < iterationCost(now)};
}

}  // namespace elp
