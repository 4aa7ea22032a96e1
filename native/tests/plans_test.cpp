// Plans, and the systems in their Hessians, against sums over all their cells.
#include <numeric>

#include "linear/plans/plan_equations.h"
#include "matrix/clouds/dense_costs.h"
#include "matrix/plans/dense_plan.h"
#include "tests/support.h"

namespace elp::test {
namespace {

// A band of cells that fall away over a few neighbours, in lines whose sizes span `orders` of ten.
struct BandedPlan : WithTeam {
  BandedPlan(uint64_t seed, double orders, bool hasTotal) : sums(2 * kSide + hasTotal) {
    Dice dice(seed);
    const Vector logs = dice.vector(2 * kSide, -orders, 0);
    for (size_t i = 0; i < kSide; i++) {
      for (size_t j = 0; j < kSide; j++) {
        const double distance = static_cast<double>(i) - static_cast<double>(j);
        const double cell = cells.emplace_back(std::pow(10, logs[i] + logs[kSide + j] - squared(distance / 2)));
        sums[i] += cell, sums[kSide + j] += cell;
        if (hasTotal) sums.back() += cell;
      }
    }
  }

  static constexpr size_t kSide = 600;
  Vector cells, sums;
  DensePlan plan{{kSide, kSide}, [this](Block block, double*) { return &cells[block.begin]; }, team};
};

}  // namespace

TEST_CASE_FIXTURE(WithTeam, "the factor of a chain's Laplacian is exact") {
  Dice dice(1);
  constexpr uint32_t kNodes = 200;
  std::vector<LaplacianFactor::Edge> edges;
  // No node has more than two neighbours, so there is nothing to draw.
  for (uint32_t node = 0; node + 1 < kNodes; node++)
    edges.push_back({node, node + 1, std::pow(10, dice.uniform(-2, 2))});
  Vector potentials = dice.vector(kNodes, -1, 1), flows(kNodes);
  potentials.back() = 0;
  for (const auto& [from, to, weight] : edges) {
    flows[from] += weight * (potentials[from] - potentials[to]);
    flows[to] -= weight * (potentials[from] - potentials[to]);
  }
  LaplacianFactor(kNodes, edges, team).solve(flows);
  CHECK(largestDifference(flows, potentials) < 1e-8);
}

TEST_CASE("large cells leave out no more than their share of any line") {
  BandedPlan banded(2, 6, false);
  const auto large = LargeCells::of(banded.plan, {Vector(banded.sums.size(), 1), banded.sums, 1e-6});
  CHECK(large->passCost() < banded.plan.passCost() / 2);
  Vector kept(banded.sums.size());
  const double* ofSinks = large->passOverLines(Vector(BandedPlan::kSide, 1).data(),
                                               [&](size_t line, double sum) { return kept[line] = sum, 1.0; });
  std::copy_n(ofSinks, BandedPlan::kSide, &kept[BandedPlan::kSide]);
  for (size_t j = 0; j < kept.size(); j++) REQUIRE(std::abs(kept[j] / banded.sums[j] - 1) <= 1e-6);
  DensePlan even{banded.plan.shape, [](Block block, double* ones) { return std::fill_n(ones, block.size, 1.0), ones; },
                 banded.team};
  CHECK(!LargeCells::of(even, {Vector(banded.sums.size(), 1), banded.sums, 1e-6}));
}

TEST_CASE("a plan's system is solved on the factor of a sample, with held rows, a total and lines of any size") {
  for (uint64_t seed = 0; seed < 6; seed++) {
    const bool hasTotal = seed % 2;
    BandedPlan banded(seed, seed < 2 ? 0 : 4, hasTotal);
    Dice dice(seed);
    const size_t rows = banded.sums.size();
    Vector shift = banded.sums, truth = dice.vector(rows, -1, 1), rhs, found, reached;
    scale(1e-9, shift);
    for (size_t j = 0; hasTotal && j + 1 < rows; j += 1 + dice.below(100)) shift[j] = kInfinity, truth[j] = 0;
    banded.plan.multiplyByGram(banded.sums, truth, rhs);
    addShift(shift, truth, rhs);
    PlanEquations equations;
    equations.setPlan(banded.plan, banded.sums);
    REQUIRE(equations.solve(shift, rhs, {1e-8, &banded.sums}, kInfinity, found));
    CHECK(equations.describe().find("large cells, with the factor") != std::string::npos);
    banded.plan.multiplyByGram(banded.sums, found, reached);
    addShift(shift, found, reached);
    for (size_t j = 0; j < rows; j++) REQUIRE(std::abs(reached[j] - rhs[j]) < 1e-5 * banded.sums[j]);
  }
}

TEST_CASE_FIXTURE(WithTeam, "the true sums of a stored gibbsPlan lie within what it says that it skipped") {
  for (uint64_t seed = 0; seed < 16; seed++) {
    Dice dice(seed);
    const size_t dims = seed % 4 == 0 ? 3 : 9 + dice.below(150), sources = 70 + dice.below(60),
                 sinks = 70 + dice.below(60);
    // Far from the origin, and with some points in both clouds.
    Vector from = dice.vector(sources * dims, 1e4, 1e4 + 1), to = dice.vector(sinks * dims, 1e4, 1e4 + 1);
    std::copy_n(from.begin(), 10 * dims, to.begin());
    std::vector<uint32_t> all(std::max(sources, sinks));
    std::iota(all.begin(), all.end(), 0);
    const std::vector<uint32_t> ofSources(all.data(), all.data() + sources), ofSinks(all.data(), all.data() + sinks);
    const Metric metric = seed % 3 ? Metric::kSquaredEuclidean : Metric::kEuclidean;
    const DenseCosts costs({viewOf(from), ofSources}, {viewOf(to), ofSinks}, dims, metric, seed % 2, team);
    const auto gibbsPlan = costs.gibbsPlan(team);
    // The second move only scales the cells, and the third is beyond the range of floats.
    for (const double rate : {20.0, 20.0, 1500.0}) {
      const Exponents exponents{rate / static_cast<double>(dims), dice.vector(sources + sinks, -3, 3), {}};
      Vector right(sources + sinks);
      for (size_t i = 0; i < sources; i++) {
        for (size_t j = 0; j < sinks; j++) {
          double square = 0;
          for (size_t axis = 0; axis < dims; axis++) square += squared(from[i * dims + axis] - to[j * dims + axis]);
          const double cell =
              std::exp(exponents.own[i] + exponents.own[sources + j] - exponents.rate * costOf(metric, square));
          right[i] += cell, right[sources + j] += cell;
        }
      }
      const double tolerance = seed < 8 ? 1e-6 : 1e-9;
      const auto [found, skipped] = gibbsPlan->moveTo(exponents, Vector(right.size(), 1), tolerance);
      const Vector logs = gibbsPlan->logSums(exponents, std::vector<bool>(right.size(), true));
      for (size_t j = 0; j < right.size(); j++) {
        REQUIRE(found[j] <= right[j] * (1 + 1e-11));
        REQUIRE(found[j] + skipped[j] >= right[j] * (1 - 1e-11));
        REQUIRE(skipped[j] <= right[j] * tolerance / 8);
        REQUIRE(std::abs(logs[j] - std::log(right[j])) < 1e-9);
      }
    }
  }
}

}  // namespace elp::test
