// The factorisations and the ordering.
#include <numeric>

#include "kernels/panel_update.h"
#include "linear/dense/dense_cholesky.h"
#include "linear/dense/orthogonal_factor.h"
#include "linear/dense/schur_cholesky.h"
#include "linear/normal_equations.h"
#include "linear/sparse/sparse_cholesky.h"
#include "matrix/tables/table_matrix.h"
#include "tests/support.h"

namespace elp::test {
namespace {

// (A W Aᵀ + shift) d = rhs for a known d, multiplied out entry by entry. Row 1 is held at zero.
struct System {
  explicit System(const Matrix& A, uint64_t seed = 7) {
    Dice dice(seed);
    weights = dice.vector(A.cols(), 0.1, 10);
    shift = dice.vector(A.rows(), 0.01, 0.1);
    solution = dice.vector(A.rows(), -1, 1);
    solution[1] = 0;
    Vector prices(A.cols());
    rhs = solution;
    multiplyEntries(shift.data(), rhs.data(), rhs.size());
    A.visit({0, A.cols()}, [&](size_t j, size_t i, double a) { prices[i] += a * solution[j]; });
    A.visit({0, A.cols()}, [&](size_t j, size_t i, double a) { rhs[j] += a * weights[i] * prices[i]; });
    shift[1] = kInfinity, rhs[1] = 0;
  }

  ColumnWeights columnWeights() const {
    return [this](Block block, double*) { return weights.data() + block.begin; };
  }

  double errorOf(Factorisation& factor) const {
    Vector d;
    factor.setWeights(columnWeights());
    REQUIRE(factor.factor(shift));
    factor.solve(rhs, d);
    return largestDifference(d, solution);
  }

  Vector weights, shift, solution, rhs;
};

using Edges = std::vector<std::pair<uint32_t, uint32_t>>;

Graph graphWith(const Edges& edges, size_t size, Team& team) {
  return groupIntoLines<uint32_t>(team, size, {edges.size(), 2 * edges.size()}, [&](uint32_t k, auto add) {
    add(edges[k].first, edges[k].second), add(edges[k].second, edges[k].first);
  });
}

// A square lattice whose nodes are numbered from `first`.
Edges lattice(uint32_t side, uint32_t first) {
  Edges edges;
  for (uint32_t k = 0; k < side * side; k++) {
    if (k % side > 0) edges.push_back({first + k, first + k - 1});
    if (k >= side) edges.push_back({first + k, first + k - side});
  }
  return edges;
}

bool isPermutation(Indices order, size_t size) {
  Indices all(size);
  std::iota(all.begin(), all.end(), 0);
  std::sort(order.begin(), order.end());
  return order == all;
}

}  // namespace

TEST_CASE_FIXTURE(WithTeam, "a dense factor solves its system, across its block sizes") {
  for (const size_t m : {2, 23, 24, 97, 130, 256, 270}) {
    const Problem problem(m, (m % 2 == 0 ? 2 : 5) * m + 3, 0, m);
    const Model model = loadModel(problem.input, {}, team);
    DenseCholesky factor(*model.columns(), model.structure->rowScale, team);
    CHECK(System(*model.columns()).errorOf(factor) < 1e-9);
  }
}

TEST_CASE_FIXTURE(WithTeam, "a sparse factor solves its system, from a tree to one that fills in") {
  for (const size_t perColumn : {1, 2, 5}) {
    const Problem problem(500, 900, perColumn, perColumn);
    const Model model = loadModel(problem.input, {}, team);
    const auto factor = sparseFactorOf(model, team);
    const System system(*model.columns());
    CHECK(system.errorOf(*factor) < 1e-9);
    Vector product;
    factor->multiply(system.solution, product);
    for (size_t j = 0; j < product.size(); j++)
      product[j] = j == 1 ? 0 : product[j] + system.shift[j] * system.solution[j];
    CHECK(largestDifference(product, system.rhs) < 1e-10);
  }
}

TEST_CASE("an update of a panel is right below the diagonal, for every size of tile") {
  constexpr size_t kStride = 140;
  Dice dice(9);
  const Vector panel = dice.vector(kStride * 40, -1, 1);
  for (const size_t rows : {1, 3, 4, 5, 8, 11, 12, 13, 27, 70}) {
    for (const auto& [cols, depth] : {std::array<size_t, 2>{1, 1}, {3, 7}, {6, 2}, {50, 40}}) {
      const PanelUpdate update{rows, cols, depth, &panel[dice.below(2) * cols], panel.data(), kStride};
      std::vector<uint32_t> places(rows);
      for (size_t r = 1; r < rows; r++) places[r] = places[r - 1] + 1 + (dice.below(6) == 0);
      Vector packed(rows * cols), scattered(kStride * cols), scratch(rows * cols);
      std::vector<double*> columns;
      for (size_t c = 0; c < cols; c++) columns.push_back(&scattered[c * kStride]);
      subtractProduct(update, packed.data(), rows);
      subtractScattered(update, columns.data(), places.data(), scratch.data());
      for (size_t c = 0; c < cols; c++) {
        for (size_t r = update.firstRowOf(c); r < rows; r++) {
          double product = 0;
          for (size_t k = 0; k < depth; k++) product += update.A[k * kStride + r] * update.B[k * kStride + c];
          CHECK(std::abs(packed[c * rows + r] + product) + std::abs(columns[c][places[r]] + product) < 1e-12);
        }
      }
    }
  }
}

TEST_CASE_FIXTURE(WithTeam, "a Schur complement solves a table's system, whichever side is longer") {
  for (const TableShape shape : {TableShape{7, 40}, TableShape{40, 7}}) {
    const TableMatrix table(47, 280, {shape.height, shape.width}, {{0}, {1}});
    SchurCholesky factor(table, shape, team);
    CHECK(System(table).errorOf(factor) < 1e-9);
  }
}

TEST_CASE_FIXTURE(WithTeam, "an orthogonal factor solves its system, across its blocks and chunks") {
  for (const auto& [m, n, perColumn] : {std::array<size_t, 3>{3, 2, 0}, {25, 700, 0}, {60, 40, 0}, {270, 300, 4}}) {
    const Problem problem(m, n, perColumn, 2);
    const Model model = loadModel(problem.input, {}, team);
    OrthogonalFactor factor(*model.columns(), model.structure->rowScale, team);
    CHECK(System(*model.columns()).errorOf(factor) < 1e-8);
  }
}

TEST_CASE_FIXTURE(WithTeam, "rows that agree to ten digits cost a Cholesky factor its digits, and it says so") {
  Problem problem(4, 50, 0, 3);
  for (size_t i = 0; i < 50; i++) problem.data[4 * i + 3] = problem.data[4 * i + 2] + 1e-10 * problem.data[4 * i + 3];
  const Model model = loadModel(problem.input, {}, team);
  FactorSearch search(model.columns(), model.structure->rowScale, team, kInfinity);
  const Vector ones(50, 1), rhs{0, 0, 1, -1};
  // H d = rhs makes ‖Aᵀd‖² equal to d·rhs.
  const auto mismatch = [&] {
    Vector d, prices(50);
    search.found()->setWeights([&](Block block, double*) { return &ones[block.begin]; });
    REQUIRE(search.found()->factor(Vector(4, 1e-30)));
    search.found()->solve(rhs, d);
    model.columns()->addTransposed({0, 50}, d.data(), prices.data());
    return std::abs(dot(prices, prices) / dot(d, rhs) - 1);
  };
  CHECK(mismatch() > 0.5);
  CHECK(search.found()->hasLostDigits());
  CHECK(!search.steadier(false));
  REQUIRE(search.steadier(true));
  search.takeSteadier();
  CHECK(mismatch() < 1e-4);
  CHECK(!search.found()->hasLostDigits());
}

TEST_CASE_FIXTURE(WithTeam, "the search takes the system over the variables, or long columns apart, where it should") {
  const auto checkFactor = [&](const Problem& problem, const char* description) {
    const Model model = loadModel(problem.input, {}, team);
    FactorSearch search(model.columns(), model.structure->rowScale, team, kInfinity);
    search.finish();
    CHECK(search.found()->describe().find(description) != std::string::npos);
    CHECK(System(*model.columns()).errorOf(*search.found()) < 1e-4);
  };
  checkFactor(Problem(300, 20, 0, 4), "order 20, over the variables");
  checkFactor(Problem(900, 250, 12, 5), "over the variables");
  Problem linked(500, 1000, 2, 6);
  for (size_t k = 0; k < 60 * 500; k++) {
    linked.row.push_back(static_cast<double>(k % 500));
    linked.col.push_back(static_cast<double>(k / 500));
    linked.data.push_back(std::sin(static_cast<double>(k * k)));
  }
  linked.input.A.first = viewOf(linked.row), linked.input.A.second = viewOf(linked.col);
  linked.input.A.data = viewOf(linked.data);
  checkFactor(linked, "with 60 long columns apart");
}

TEST_CASE_FIXTURE(WithTeam, "the normal equations are solved by iterating where no factor fits") {
  const Problem problem(3000, 9000, 3, 1);
  const Model model = loadModel(problem.input, {}, team);
  const System system(*model.columns());
  PassRunner passRunner(*model.columns(), team);
  NormalEquations equations(&passRunner, team, model.structure->rowScale, 0);
  Vector d;
  equations.setWeights(system.columnWeights());
  REQUIRE(equations.solve(system.shift, system.rhs, {1e-10}, d));
  CHECK(!equations.outlook().usesFactor);
  CHECK(largestDifference(d, system.solution) < 1e-6);
}

TEST_CASE_FIXTURE(WithTeam, "later systems, whose products are made cheaper, follow their own weights") {
  // The links of a cubic lattice have a small Gram matrix, and long columns are sliced.
  constexpr size_t kSide = 26, kNodes = kSide * kSide * kSide, kStrides[] = {1, kSide, kSide * kSide};
  for (const auto& [m, n, perColumn] : {std::array<size_t, 3>{kNodes, 6 * kNodes, 2}, {2500, 10'000, 20}}) {
    Problem problem(m, n, perColumn, 1);
    for (size_t i = 0; perColumn == 2 && i < n; i++)
      problem.row[2 * i + 1] = static_cast<double>((i + kStrides[i / m % 3]) % m);
    const Model model = loadModel(problem.input, {}, team);
    PassRunner passRunner(*model.columns(), team);
    NormalEquations equations(&passRunner, team, model.structure->rowScale, 1e9);
    for (uint64_t seed = 1; seed <= 6; seed++) {
      const System system(*model.columns(), seed);
      Vector d;
      equations.setWeights(system.columnWeights());
      REQUIRE(equations.solve(system.shift, system.rhs, {1e-10}, d));
      CHECK(largestDifference(d, system.solution) < 1e-5);
    }
    CHECK(!equations.outlook().usesFactor);
  }
}

TEST_CASE_FIXTURE(WithTeam, "the ordering of a lattice has under half the fill of its natural order") {
  const Graph graph = graphWith(lattice(150, 0), 150 * 150, team);
  const Indices order = Ordering(graph, team).rows(graph, team);
  REQUIRE(isPermutation(order, graph.size()));
  // In the natural order, the factor is a full band.
  CHECK(Supernodes(EliminationTree(graph, order, team), team).values < 150 * graph.size() / 2);
}

TEST_CASE_FIXTURE(WithTeam, "the ordering takes a hub last") {
  Edges edges = lattice(40, 1);
  for (uint32_t k = 1; k <= 1600; k++) edges.push_back({0, k});
  const Graph graph = graphWith(edges, 1601, team);
  CHECK(Ordering(graph, team).rows(graph, team).back() == 0);
}

TEST_CASE_FIXTURE(WithTeam, "the ordering ends where a row's neighbours add up to over 2^31") {
  // The lattice calls for the minimum degree search. Each linking row has just too few neighbours to be a hub.
  constexpr uint32_t kSize = 2'400'000, kNeighbours = 980;
  Edges edges = lattice(400, 0);
  for (uint32_t k = 1; k <= kNeighbours; k++) {
    for (const uint32_t link : {0, 1}) edges.push_back({200'000 + link, kSize - 2 * k + link});
    edges.push_back({kSize - 2 * k, kSize - 2 * k + 1});
  }
  const Graph graph = graphWith(edges, kSize, team);
  CHECK(isPermutation(Ordering(graph, team).rows(graph, team), kSize));
}

}  // namespace elp::test
