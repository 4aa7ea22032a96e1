// Chooses how to solve a system in the Hessian. These are pure functions of what each way costs and of how the earlier
// systems went, so the same problem always takes the same path. Costs are in the units of Matrix::passCost.
//
// A system starts on the first of these that applies, and falls back down the list:
//   1. a plan's own equations, or else conjugate gradients, until they have cost as much as factors would;
//   2. conjugate gradients on the factor of an earlier system;
//   3. a new factor, of a sample of the columns where that is far cheaper;
//   4. a steadier factor, if that one has lost its digits.
#pragma once

#include <optional>

#include "linear/factorisation.h"

namespace elp {

// What is known when a choice is made.
struct Situation {
  // The cost of a pass over A, and A's shape.
  double passCost = 0, rows = 0, cols = 0;
  bool isPlan = false;
  // The cost of the factor, once it is found; and of the next step in the search for it.
  std::optional<FactorCost> factor;
  double searchCost = kInfinity;
  // Whether there is a factor that was made for other weights or another shift, and could precondition this system.
  bool hasOldFactor = false;
  // Whether the factor's matrix was formed from the present weights, and whether from a sample of the columns.
  bool isCurrent = false, isSampled = false;
  // The cost of a steadier factor, one that keeps more digits. It is sought only after digits were lost.
  std::optional<FactorCost> steadier;
};

// What the earlier systems of a solve have shown.
struct SystemHistory {
  bool usesFactor = false;
  // The total cost and the number of the systems that were solved without a factor.
  double iteratedCost = 0, iteratedSystems = 0;
  // The budget of iterations where there is no factor. A rough step now is usually worth more than an exact one later.
  double roughIterations = 200;
  // An old factor that keeps failing is tried less often.
  int failedReuses = 0, reusesToSkip = 0;
  // How many columns a sample takes.
  double sampleSize = 0;
};

enum class Way { kPlan, kIterate, kOldFactor, kNewFactor, kSteadierFactor, kNone };

// How an attempt ended. After kUnfinished and kLostDigits there is a rough solution.
enum class Ending { kSolved, kUnfinished, kLostDigits, kFailed, kOutOfMemory };

struct Attempt {
  Way way;
  Ending ending;
  // The iterations that conjugate gradients took.
  double iterations = 0;
};

SystemHistory firstHistory(const Situation& now);
SystemHistory preferringExact(const Situation& now, SystemHistory history, double passes);
Way firstWay(const Situation& now, const SystemHistory& history);
SystemHistory after(const Attempt& attempt, const Situation& now, SystemHistory history);
// The way to try next, or kNone if the attempt's solution, however rough, is final. `history` includes the attempt.
Way fallback(const Attempt& attempt, const Situation& now, const SystemHistory& history);

// How far conjugate gradients may go without a factor.
struct IterationLimits {
  // After this many iterations, the search for a factor takes its next step.
  double untilSearch;
  double most;
  // Whether to stop as soon as the rate of convergence shows that the limit will not be enough.
  bool isImpatient;
};

// `systemsLeft` counts this one.
IterationLimits iterationLimits(const Situation& now, const SystemHistory& history, double systemsLeft);
// How many iterations conjugate gradients may take on an old factor, and on a new one that is not exact.
double iterationsOnOldFactor(const Situation& now, const SystemHistory& history);
double iterationsOnNewFactor(const Situation& now, const SystemHistory& history);

// Whether the products of conjugate gradients would gain from forming H, or from a sliced copy of A.
bool formingPays(const Situation& now, const SystemHistory& history);
bool slicingPays(const Situation& now, const SystemHistory& history, double systemsLeft);

// Whether a new factor is formed from a sample, and what forming it costs.
bool takesSample(const Situation& now, const SystemHistory& history);
double formingCost(const Situation& now, const SystemHistory& history);
// Whether H, or a sample's, is worth forming as a model that spares passes.
bool modelPays(const Situation& now, const SystemHistory& history);

// Work below this cost, about a millisecond, is treated as free.
constexpr double kNegligibleCost = 1e6;

inline double iterationCost(const Situation& now) { return now.passCost + 4 * now.rows + 1; }

// What the methods may know of the systems to come, to plan their own steps.
struct Outlook {
  // The cost of a new factor; infinite if there is none, or none is known yet.
  double factorCost;
  // Whether the systems will be solved with a factor; and whether directly, rather than by iterating on a sample's
  // factor.
  bool usesFactor, isDirect;
  // Whether a new shift costs less than a pass, as it does where the rows are few and long.
  bool isNewShiftCheap;
};

Outlook outlookOf(const Situation& now, const SystemHistory& history);

}  // namespace elp
