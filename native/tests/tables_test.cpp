// A table's products and sweeps, against a visit of each of its entries.
#include "matrix/tables/table_matrix.h"
#include "tests/support.h"

namespace elp::test {
namespace {

// Up to `mostCells` cells on axes of any length, 1 too, with margins of any axes in any order.
TableMatrix drawTable(Dice& dice, size_t mostCells) {
  TableMatrix::Axes shape;
  size_t cells = 1, rows = 0;
  for (size_t axes = 1 + dice.below(7); shape.size() < axes;) {
    const size_t lengths[] = {1, 2, 3, 5, 12, 41, 130, 5000};
    cells *= shape.emplace_back(std::min(lengths[dice.below(8)], mostCells / cells));
  }
  std::vector<TableMatrix::Axes> margins(1 + dice.below(8));
  for (auto& kept : margins) {
    size_t count = 1;
    for (size_t axis = 0; axis < shape.size(); axis++) {
      if (dice.below(2)) kept.push_back(axis), count *= shape[axis];
    }
    if (dice.below(4) == 0) std::reverse(kept.begin(), kept.end());
    rows += count;
  }
  return {rows, cells, shape, margins};
}

void forTableEntries(const Matrix& A, const std::function<void(size_t row, size_t cell)>& take) {
  A.visit({0, A.cols()}, [&](size_t row, size_t cell, double) { take(row, cell); });
}

}  // namespace

TEST_CASE("a table's products are those of its entries, in blocks that begin anywhere") {
  for (uint64_t seed = 0; seed < 80; seed++) {
    Dice dice(seed);
    const TableMatrix A = drawTable(dice, 12'000);
    const Vector x = dice.vector(A.cols(), 0, 1), u = dice.vector(A.rows(), 0.5, 1.5);
    Vector sums(A.rows()), prices = x, scaled = x, rightSums = sums, rightPrices = x, rightScaled = x;
    forTableEntries(A,
                    [&](size_t j, size_t i) { rightSums[j] += x[i], rightPrices[i] += u[j], rightScaled[i] *= u[j]; });
    forBlocks({0, A.cols()}, seed % 2 ? A.blockWidth() : 1 + dice.below(kWidestBlock), [&](Block block) {
      A.addProduct(block, &x[block.begin], sums.data(), nullptr);
      A.addTransposed(block, u.data(), &prices[block.begin]);
      A.scaleByRows(block, u.data(), &scaled[block.begin]);
    });
    REQUIRE(largestDifference(sums, rightSums) < 1e-9);
    REQUIRE(largestDifference(prices, rightPrices) < 1e-13);
    REQUIRE(largestDifference(scaled, rightScaled) < 1e-13);
  }
}

// A sweep takes its margins in an order of its own. But after one with known factors, all the sums are known.
TEST_CASE_FIXTURE(WithTeam, "a sweep scales by each margin's factors, and sees each sum once") {
  for (uint64_t seed = 0; seed < 60; seed++) {
    Dice dice(seed);
    const TableMatrix A = drawTable(dice, seed % 2 ? 80'000 : 3000);
    Vector x = dice.vector(A.cols(), 0.5, 1), scaled = x, seen(A.rows()), right = seen;
    const Vector given = dice.vector(A.rows(), 0.5, 1.5);
    forTableEntries(A, [&](size_t j, size_t i) { scaled[i] *= given[j]; });
    forTableEntries(A, [&](size_t j, size_t i) { right[j] += scaled[i]; });
    const MarginSweep sweep = A.startSweeps(x.data(), team);
    sweep([&](Block rows, const double*, double* factors) { std::copy_n(&given[rows.begin], rows.size, factors); });
    sweep([&](Block rows, const double* sums, double* factors) {
      addScaled(1, sums, &seen[rows.begin], rows.size);
      std::fill_n(factors, rows.size, 1.0);
    });
    for (size_t j = 0; j < A.rows(); j++) REQUIRE(std::abs(seen[j] / right[j] - 1) < 1e-11);
  }
}

}  // namespace elp::test
