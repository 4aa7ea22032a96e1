// The line search, rounds of L-BFGS, and single steps of the interior method.
#include <utility>

#include "methods/interior/iterate.h"
#include "methods/lbfgs/lbfgs.h"
#include "methods/line_search.h"
#include "tests/support.h"

namespace elp::test {

TEST_CASE_FIXTURE(WithTeam, "the line search falls along a direction of any length, and refuses one that climbs") {
  const Problem problem(5, 40, 0, 1);
  Vector x(40);
  Evaluator evaluator(loadModel(problem.input, {}, team), x.data(), team);
  Point from, to;
  from.u.resize(5);
  evaluator.evaluate(from);
  // The longest overflows at first.
  for (const double length : {1e-6, 1e-3, 1.0, 1e4}) {
    Vector direction = from.gradient;
    scale(-length, direction);
    REQUIRE(searchLine(evaluator, from, direction, {0.9, 1e6}, to) > 0);
    CHECK(to.dual < from.dual);
    CHECK(std::abs(dot(to.gradient, direction)) <= 0.9 * std::abs(dot(from.gradient, direction)));
    CHECK(evaluator.holds(to.u));
  }
  CHECK(searchLine(evaluator, from, from.gradient, {0.9, 1e6}, to) == 0);
}

TEST_CASE_FIXTURE(WithTeam, "where steps shrink quickly, the last of a round costs its exact evaluation alone") {
  Problem problem(40, 30'000, 0, 5);
  problem.input.fromB = true;
  Vector x(30'000);
  Evaluator evaluator(loadModel(problem.input, {true, true, 1e9}, team), x.data(), team);
  Monitor monitor(evaluator, 1e-10, 100, nullptr);
  Point point;
  point.u.resize(40);
  evaluator.evaluateSample(point);
  REQUIRE(evaluator.isEstimating());
  double work = 0, cheapestExact = kInfinity;
  runLbfgs(evaluator, monitor, point, [&](const Point& reached) {
    const double now = evaluator.columns()->passRunner().work(), cost = now - std::exchange(work, now);
    if (!reached.isEstimate && evaluator.isEstimating()) cheapestExact = std::min(cheapestExact, cost);
    return false;
  });
  CHECK(monitor.hasOptimum());
  CHECK(cheapestExact < evaluator.passCost() + evaluator.estimateCost());
}

TEST_CASE_FIXTURE(WithTeam, "an interior step removes its length's share of every row's error, and keeps x inside") {
  for (const StartKind kind : {StartKind::kUniform, StartKind::kScaled}) {
    Problem problem(12, 60, 3, 2);
    problem.input.variables.xLower = always(0.4), problem.input.variables.xUpper = always(2.1);
    Vector x(60);
    Evaluator evaluator(loadModel(problem.input, {}, team), x.data(), team);
    NormalEquations equations(&evaluator.columns()->passRunner(), team, evaluator.model().structure->rowScale, 1e9);
    Iterate iterate(evaluator, equations, chooseStart(evaluator, kind, 2));
    Vector left = iterate.point().gradient;
    const double mu = iterate.mu(), length = iterate.step(Vector(12));
    REQUIRE((length > 0 && length <= 1 && norm(left) > 0.1));
    scale(1 - length, left);
    CHECK(largestDifference(iterate.point().gradient, left) < 1e-10);
    CHECK(iterate.mu() < mu);
    iterate.writeX();
    CHECK(std::all_of(x.begin(), x.end(), [](double value) { return value > 0.4 && value < 2.1; }));
  }
}

TEST_CASE_FIXTURE(WithTeam, "interior steps alone bring x to an optimal x(u), with ranges and soft rows") {
  Problem problem(12, 60, 3, 3);
  Vector lower = problem.b, upper = problem.b, penalty(12, kInfinity), x(60);
  for (size_t j = 0; j < 12; j += 3) lower[j] *= 0.9, upper[j] *= 1.1, upper[j + 1] = kInfinity, penalty[j + 2] = 5;
  problem.input.bLower = viewOf(lower), problem.input.bUpper = viewOf(upper), problem.input.penalty = viewOf(penalty);
  Evaluator evaluator(loadModel(problem.input, {}, team), x.data(), team);
  NormalEquations equations(&evaluator.columns()->passRunner(), team, evaluator.model().structure->rowScale, 1e9);
  Iterate iterate(evaluator, equations, chooseStart(evaluator, StartKind::kUniform, 2));
  for (int step = 0; step < 15; step++) REQUIRE(iterate.step(Vector(12)) > 0);
  iterate.writeX();
  const Vector own = x;
  Point point = iterate.point();
  evaluator.evaluate(point);
  CHECK(isOptimal(point, 1e-9));
  CHECK(largestDifference(own, x) < 1e-8);
}

TEST_CASE_FIXTURE(WithTeam, "absorption keeps the digits that are left when huge multipliers cancel") {
  Problem problem(2, 1, 0, 4);
  problem.data[0] = problem.data[1] = 1;
  const Model model = loadModel(problem.input, {}, team);
  Absorption absorbed;
  absorbed.add({1e30, 0}, model.structure->rowScale);
  absorbed.add({0, -1e30}, model.structure->rowScale);
  double base = 0.3;
  absorbed.addPrices(*model.columns(), {0, 1}, &base);
  CHECK(base == 0.3);
}

}  // namespace elp::test
