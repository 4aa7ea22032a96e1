#include "matrix/grids/grid_product.h"
#include "tests/support.h"

namespace elp::test {
namespace {

TEST_CASE("a product on a grid is the sum of all its terms, however far they range") {
  WithTeam own;
  for (uint64_t seed = 0; seed < 24; seed++) {
    Dice dice(seed);
    Grid grid;
    const size_t axes = 1 + seed % 4, longest[] = {300, 20, 7, 4};
    for (size_t axis = 0; axis < axes; axis++) grid.shape.push_back(1 + dice.below(longest[axes - 1]));
    grid.spacing = dice.vector(axes, 0.5, 2);
    const size_t cells = grid.cells();
    const double rate = std::pow(10, dice.uniform(-3, 2)), range = std::pow(10, dice.uniform(0, 4));
    Vector logs = dice.vector(cells, -range, range);
    for (size_t cell = 1; cell < cells; cell++) {
      if (dice.below(3) == 0) logs[cell] = -kInfinity;
    }
    const Vector values = dice.vector(cells, -1, 1);
    Vector sums = logs, means = values;
    GridProduct product(grid, own.team);
    product.apply(rate, sums);
    product.average(means);
    for (size_t i = 0; i < cells; i++) {
      double highest = -kInfinity, total = 0, moment = 0;
      for (size_t j = 0; j < cells; j++) highest = std::max(highest, logs[j] - rate * grid.cost(i, j));
      for (size_t j = 0; j < cells; j++) {
        const double term = std::exp(logs[j] - rate * grid.cost(i, j) - highest);
        total += term;
        moment += term * values[j];
      }
      const double rounding = 1e-13 * (1 + range + std::abs(highest));
      REQUIRE(std::abs(sums[i] - highest - std::log(total)) <= rounding);
      REQUIRE(std::abs(means[i] - moment / total) <= 10 * rounding);
    }
  }
}

}  // namespace
}  // namespace elp::test
