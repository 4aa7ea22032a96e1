// The pure choices: of a linear solver, and of a fast path.
#include "linear/policy.h"

#include "driver/path_choice.h"
#include "tests/support.h"

namespace elp::test {
namespace {

constexpr double kPass = 1e6;

// With a factor that takes so many passes to form, and as many to factor.
Situation withFactorOf(double passes) {
  Situation now;
  now.passCost = kPass, now.rows = 100, now.cols = 1e6;
  now.factor = FactorCost{passes * kPass, passes * kPass, 0, 0};
  return now;
}

Way fallbackFrom(const Attempt& attempt, const Situation& now, SystemHistory& history) {
  history = after(attempt, now, history);
  return fallback(attempt, now, history);
}

}  // namespace

TEST_CASE("a cheap factor is taken at once, and a dear one only once iterating has cost a share of it") {
  CHECK(firstWay(withFactorOf(2), firstHistory(withFactorOf(2))) == Way::kNewFactor);
  const Situation now = withFactorOf(1000);
  SystemHistory history = firstHistory(now);
  CHECK(firstWay(now, history) == Way::kIterate);
  CHECK(fallbackFrom({Way::kIterate, Ending::kSolved, 200}, now, history) == Way::kNone);
  CHECK(fallbackFrom({Way::kIterate, Ending::kUnfinished, 200}, now, history) == Way::kNone);
  CHECK(fallbackFrom({Way::kIterate, Ending::kUnfinished, 200}, now, history) == Way::kNewFactor);
  CHECK(firstWay(now, history) == Way::kNewFactor);
  CHECK(fallbackFrom({Way::kNewFactor, Ending::kOutOfMemory}, now, history) == Way::kIterate);
}

TEST_CASE("the more systems are to come, the sooner iterating gives way") {
  const Situation now = withFactorOf(300);
  CHECK(iterationLimits(now, {}, 20).most < iterationLimits(now, {}, 1).most / 2);
}

TEST_CASE("a plan goes to its own equations, and to a factor only if they fail") {
  Situation now = withFactorOf(1000);
  now.isPlan = true;
  SystemHistory history = firstHistory(now);
  CHECK(fallbackFrom({firstWay(now, history), Ending::kUnfinished}, now, history) == Way::kNewFactor);
  CHECK(firstWay(now, history) == Way::kPlan);
  now.factor.reset();
  CHECK(fallbackFrom({Way::kPlan, Ending::kUnfinished}, now, history) == Way::kNone);
}

TEST_CASE("an old factor that keeps failing is skipped for more and more systems") {
  Situation now = withFactorOf(50);
  now.hasOldFactor = true;
  SystemHistory history;
  history.usesFactor = true;
  std::string tried;
  while (tried.size() < 11) {
    const bool isOld = firstWay(now, history) == Way::kOldFactor;
    tried += isOld ? 'o' : '-';
    if (isOld) CHECK(fallbackFrom({Way::kOldFactor, Ending::kUnfinished}, now, history) == Way::kNewFactor);
    history = after({Way::kNewFactor, Ending::kSolved}, now, history);
  }
  CHECK(tried == "oo-o--o---o");
}

TEST_CASE("a sample that serves badly grows until it is the whole") {
  Situation now = withFactorOf(50);
  now.factor->maySample = now.isSampled = true;
  SystemHistory history = firstHistory(now);
  int samples = 0;
  for (; takesSample(now, history) && samples < 10; samples++)
    CHECK(fallbackFrom({Way::kNewFactor, Ending::kUnfinished}, now, history) == Way::kNewFactor);
  CHECK(samples == 4);
}

TEST_CASE("lost digits bring in a steadier factor, unless there is none or it costs too much") {
  Situation now = withFactorOf(50);
  const Attempt lost{Way::kNewFactor, Ending::kLostDigits};
  CHECK(fallback(lost, now, {}) == Way::kNone);
  now.steadier = withFactorOf(500).factor;
  CHECK(fallback(lost, now, {}) == Way::kSteadierFactor);
  now.steadier = withFactorOf(5000).factor;
  CHECK(fallback(lost, now, {}) == Way::kNone);
}

TEST_CASE("the fast path follows the table in the manual") {
  const StartTraits mild{true, true, 10}, sharp{true, true, 1000}, extreme{true, false, 1e6};
  ProblemTraits problem;
  problem.rows = 1000;
  problem.isFactorCheap = true;
  CHECK(choosePath(problem) == Path::kDual);
  CHECK(choosePath(problem, mild) == Path::kNone);
  problem.suitsPrimalDual = true;
  CHECK(choosePath(problem, mild) == Path::kPrimalDual);
  CHECK(choosePath(problem, extreme) == Path::kNone);
  problem.rows = 100;
  CHECK(choosePath(problem, mild) == Path::kDual);
  problem.isDenseAndLong = true;
  CHECK(choosePath(problem, mild) == Path::kLbfgs);
  CHECK(choosePath(problem, sharp) == Path::kPrimalDual);
  problem.isDenseAndLong = false, problem.isTable = true;
  CHECK(choosePath(problem, extreme) == Path::kSinkhorn);
  problem.isList = true;
  CHECK(choosePath(problem, mild) == Path::kDual);
  problem.hasTinyRows = true;
  CHECK(choosePath(problem, mild) == Path::kSinkhorn);
  problem.method = Method::kRalg;
  CHECK(choosePath(problem) == Path::kNamed);
}

}  // namespace elp::test
