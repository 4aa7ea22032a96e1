#include <numeric>

#include "matrix/clouds/soft_maximum.h"
#include "matrix/clouds/tile_plan.h"
#include "tests/support.h"

namespace elp::test {
namespace {

// Two random clouds, far from the origin, with multipliers whose slope moves the mass by a third of their width.
struct CloudPlan : WithTeam {
  CloudPlan(uint64_t seed, Metric metric, double rate) {
    Dice dice(seed);
    const size_t dims = 1 + dice.below(3);
    const auto draw = [&] {
      std::vector<uint32_t> all(200 + dice.below(200));
      std::iota(all.begin(), all.end(), 0);
      return std::make_shared<Cloud>(dice.vector(all.size() * dims, 1000, 1001).data(), dims, all, team);
    };
    clouds = {draw(), draw(), metric};
    for (const Cloud* cloud : {clouds.sources.get(), clouds.sinks.get()}) {
      const double slope = (cloud == clouds.sources.get() ? 0.6 : -0.6) * rate;
      for (size_t k = 0; k < cloud->size(); k++) u.push_back(slope * (cloud->at(k, 0) - 1000) + dice.uniform(-3, 3));
    }
    exponents = {rate, u, {}};
  }

  double cell(size_t i, size_t j) const {
    double square = 0;
    for (size_t axis = 0; axis < clouds.sinks->dims(); axis++)
      square += squared(clouds.sources->at(i, axis) - clouds.sinks->at(j, axis));
    const double cost = clouds.metric == Metric::kEuclidean ? std::sqrt(square) : square;
    return std::exp(u[i] + u[clouds.sources->size() + j] - exponents.rate * cost);
  }

  Vector sums() const {
    Vector sums(clouds.lines());
    for (size_t i = 0, n = clouds.sources->size(); i < n; i++) {
      for (size_t j = 0; j < clouds.sinks->size(); j++) sums[i] += cell(i, j), sums[n + j] += cell(i, j);
    }
    return sums;
  }

  Clouds clouds;
  Vector u;
  Exponents exponents;
};

}  // namespace

TEST_CASE("tiles are skipped, and no line loses more than its share") {
  for (uint64_t seed = 0; seed < 12; seed++) {
    CloudPlan plan(seed, seed % 2 ? Metric::kEuclidean : Metric::kSquaredEuclidean, 300);
    const Vector whole = plan.sums();
    const double share = seed % 3 ? 1e-2 : 1e-8;
    TilePlan gibbsPlan(plan.clouds, plan.team);
    const Vector kept = gibbsPlan.moveTo(plan.exponents, whole, share / kSkippedPerTolerance).found;
    CHECK(gibbsPlan.exactCells() < gibbsPlan.shape.cells());
    for (size_t k = 0; k < whole.size(); k++) REQUIRE(std::abs(whole[k] - kept[k]) <= share * whole[k]);
  }
}

TEST_CASE("a rough pass is near the exact one, and never above it") {
  CloudPlan plan(20, Metric::kSquaredEuclidean, 20);
  TilePlan gibbsPlan(plan.clouds, plan.team);
  const Vector exact = gibbsPlan.moveTo(plan.exponents, plan.sums(), 1e-10).found, ones(plan.clouds.sinks->size(), 1);
  Vector rough(exact.size());
  const double* ofSinks =
      gibbsPlan.passOverLines(ones.data(), [&](size_t line, double sum) { return rough[line] = sum, 1.0; });
  std::copy_n(ofSinks, ones.size(), &rough[plan.clouds.sources->size()]);
  for (size_t k = 0; k < exact.size(); k++) {
    REQUIRE(rough[k] <= exact[k]);
    REQUIRE(rough[k] >= (1 - 1e-4) * exact[k]);
  }
}

TEST_CASE("a soft maximum is the logarithm of a source's sum") {
  CloudPlan plan(21, Metric::kEuclidean, 100);
  const Vector whole = plan.sums();
  const Cloud& sources = *plan.clouds.sources;
  const SoftMaximum sinks(*plan.clouds.sinks, Metric::kEuclidean, 100, &plan.u[sources.size()], 1e-9);
  for (size_t i = 0; i < sources.size(); i++)
    REQUIRE(std::abs(plan.u[i] + sinks.at(sources.pointAt(i)) - std::log(whole[i])) < 2e-9);
}

}  // namespace elp::test
