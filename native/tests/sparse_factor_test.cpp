// The sparse factorisation against the dense one, on the shapes of matrix that decide how a system is factored.
#include <cstring>
#include <numeric>

#include "linear/dense/dense_cholesky.h"
#include "tests/support.h"

namespace elp::test {
namespace {

// A sparse matrix with m rows, built column by column.
struct Columns {
  void start() { count++; }
  // An entry of the latest column. A row beyond the last is the last.
  void add(size_t j, double value) {
    row.push_back(static_cast<double>(std::min(j, m - 1)));
    col.push_back(static_cast<double>(count - 1));
    data.push_back(value);
  }
  void link(size_t from, size_t to, Dice& dice) {
    start();
    add(from, dice.uniform(0.5, 2));
    add(to, -dice.uniform(0.5, 2));
  }

  size_t m;
  size_t count = 0;
  Vector row{}, col{}, data{};
};

void lattice(Columns& A, Dice& dice) {
  const auto side = static_cast<size_t>(std::ceil(std::sqrt(A.m)));
  for (size_t j = 0; j < A.m; j++) {
    for (const size_t to : {j + 1, j + side}) {
      if (to >= A.m) continue;
      A.link(j, to, dice);
      A.link(to, j, dice);
    }
  }
}

void staircase(Columns& A, Dice& dice) {
  for (size_t i = 0; i < 4 * A.m; i++) {
    A.start();
    for (int k = 0; k < 4; k++) A.add(i / 4 + dice.below(13), dice.uniform(-1, 2));
  }
}

void blocksWithLinkingRows(Columns& A, Dice& dice) {
  for (size_t i = 0; i < 5 * A.m; i++) {
    A.start();
    A.add(dice.below(3), 1);
    for (int k = 0; k < 3; k++) A.add(3 + 9 * (i / 45) + dice.below(9), 1);
  }
}

void narrowBand(Columns& A, Dice& dice) {
  for (size_t i = 0; i < 3 * A.m; i++) A.link(i % A.m, i % A.m + 1 + i / A.m, dice);
}

// Most rows meet all of the first 24 and no other, so they are siblings in the elimination tree.
void manyRowsOnAFew(Columns& A, Dice& dice) {
  for (size_t j = 24; j < A.m; j++) {
    for (size_t hub = 0; hub < 24; hub++) {
      if (j % 3 > 0 || dice.below(10) < 7) A.link(j, hub, dice);
    }
  }
}

void hubs(Columns& A, Dice& dice) {
  for (size_t i = 0; i < 3 * A.m; i++) A.link(i % A.m, dice.below(10) < 3 ? i % 4 : dice.below(A.m), dice);
}

void wellFilled(Columns& A, Dice& dice) {
  for (size_t i = 0; i < 2 * A.m; i++) {
    A.start();
    for (int k = 0; k < 12; k++) A.add(dice.below(A.m), dice.uniform(-1, 1));
  }
}

void scatteredWithEmptyRows(Columns& A, Dice& dice) {
  for (size_t i = 0; 2 * i < A.m; i++) {
    A.start();
    for (size_t k = dice.below(4); k > 0; k--) A.add(dice.below(A.m), dice.uniform(0.5, 2));
  }
}

using Shape = void (*)(Columns&, Dice&);
constexpr Shape kShapes[] = {lattice, staircase,  blocksWithLinkingRows, narrowBand, manyRowsOnAFew,
                             hubs,    wellFilled, scatteredWithEmptyRows};

// (A diag(weights) Aᵀ + diag(shift)) d = rhs. Some weights are zero, and an infinite shift holds its row at zero.
struct GramSystem {
  GramSystem(Shape shape, size_t m, uint64_t seed) : A{m} {
    Dice dice(seed);
    shape(A, dice);
    if (A.count == 0) A.start();
    // The rows are renumbered, so that their given order is no help.
    Vector numbers(m);
    std::iota(numbers.begin(), numbers.end(), 0);
    for (size_t j = 1; j < m; j++) std::swap(numbers[j], numbers[dice.below(j + 1)]);
    for (double& j : A.row) j = numbers[static_cast<size_t>(j)];
    weights = dice.vector(A.count, -2, 2);
    for (double& weight : weights) weight = dice.below(10) == 0 ? 0 : std::pow(10, weight);
    shift = dice.vector(m, 0.01, 0.1);
    const bool holdsRows = dice.below(2) == 0;
    for (double& entry : shift) entry = holdsRows && dice.below(5) == 0 ? kInfinity : entry;
    rhs = dice.vector(m, -1, 1);
  }

  Model load(Team& team) const {
    ProblemInput input;
    input.A.format = MatrixInput::Format::kCoo;
    input.A.rows = A.m;
    input.A.cols = A.count;
    input.A.first = viewOf(A.row);
    input.A.second = viewOf(A.col);
    input.A.data = viewOf(A.data);
    input.bLower = input.bUpper = always(0);
    input.penalty = always(kInfinity);
    input.variables = {always(0), 1, always(1), always(0), always(kInfinity)};
    return loadModel(input, {}, team);
  }

  Vector solveBy(Factorisation& factor) const {
    Vector d;
    factor.setWeights([this](Block block, double*) { return weights.data() + block.begin; });
    REQUIRE(factor.factor(shift));
    factor.solve(rhs, d);
    return d;
  }

  Vector solveSparse(Team& team) const {
    const Model model = load(team);
    return solveBy(*sparseFactorOf(model, team));
  }

  Vector solveDense(Team& team) const {
    const Model model = load(team);
    DenseCholesky factor(*model.columns(), model.structure->rowScale, team);
    return solveBy(factor);
  }

  Columns A;
  Vector weights, shift, rhs;
};

// Σ|a − b| / Σ|b|
double distance(const double* a, const double* b, size_t size) {
  double difference = 0, norm = 0;
  for (size_t k = 0; k < size; k++) {
    difference += std::abs(a[k] - b[k]);
    norm += std::abs(b[k]);
  }
  return difference / (norm > 0 ? norm : 1);
}

}  // namespace

TEST_CASE_FIXTURE(WithTeam, "a sparse factor agrees with the dense one, on every shape") {
  for (size_t shape = 0; shape < std::size(kShapes); shape++) {
    // The largest have supernodes that are cut into several panels and strips.
    for (const size_t m : {1, 2, 7, 30, 120, 450, 900}) {
      for (uint64_t seed = 0; seed < (m < 200 ? 8 : 1); seed++) {
        INFO("shape ", shape, ", ", m, " rows, seed ", seed);
        const GramSystem system(kShapes[shape], m, seed);
        const Vector sparse = system.solveSparse(team);
        CHECK(distance(sparse.data(), system.solveDense(team).data(), m) < 1e-9);
        size_t movedThoughHeld = 0;
        for (size_t j = 0; j < m; j++) movedThoughHeld += system.shift[j] == kInfinity && sparse[j] != 0;
        CHECK(movedThoughHeld == 0);
      }
    }
  }
}

TEST_CASE("a sparse factor repeats bit for bit on any number of threads") {
  for (size_t shape = 0; shape < std::size(kShapes); shape++) {
    const GramSystem system(kShapes[shape], kShapes[shape] == wellFilled ? 1300 : 4000, 1);
    Vector first;
    for (const size_t threads : {7, 3, 2, 1}) {
      INFO("shape ", shape, " on ", threads, " threads");
      Cores::instance().setCount(threads);
      Team::Settings settings;
      settings.threads = threads;
      AbortFlag abort;
      Team team(settings, abort);
      const Vector d = system.solveSparse(team);
      if (first.empty()) first = d;
      CHECK(std::memcmp(d.data(), first.data(), d.size() * sizeof(double)) == 0);
    }
  }
}

TEST_CASE_FIXTURE(WithTeam, "rows of size 1e-280 beside rows of size 1 are solved as exactly") {
  constexpr size_t kRows = 400;
  const GramSystem plain(lattice, kRows, 3);
  GramSystem both = plain;
  both.A.m *= 2;
  both.A.count *= 2;
  for (const double j : plain.A.row) both.A.row.push_back(j + kRows);
  for (const double i : plain.A.col) both.A.col.push_back(i + static_cast<double>(plain.A.count));
  for (const double a : plain.A.data) both.A.data.push_back(a);
  for (const auto vector : {&GramSystem::weights, &GramSystem::shift, &GramSystem::rhs}) {
    for (const double value : plain.*vector) (both.*vector).push_back(1e-280 * value);
  }
  const Vector d = both.solveSparse(team);
  CHECK(distance(d.data() + kRows, d.data(), kRows) < 1e-9);
}

}  // namespace elp::test
