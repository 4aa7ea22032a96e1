// The quicker forms of a matrix, against its plain products.
#include "matrix/quantised_matrix.h"
#include "matrix/sliced_matrix.h"
#include "tests/support.h"

namespace elp::test {
namespace {

// Columns of any length up to `longest`, some of them empty. The first rows are by far the most used.
template <class Draw>
SparseMatrix sparseMatrix(size_t rows, size_t cols, size_t longest, Draw draw, Team& team) {
  Dice dice(rows + cols);
  CompressedColumns columns{Buffer<size_t>(cols + 1), Buffer<uint32_t>(cols * longest), Buffer<double>(cols * longest)};
  size_t count = columns.starts[0] = 0;
  for (size_t i = 0; i < cols; columns.starts[++i] = count) {
    size_t row = dice.below(2);
    for (size_t left = dice.below(longest + 1); left > 0 && row < rows; left--, row += 1 + dice.below(row + 1) % 9) {
      columns.rows[count] = static_cast<uint32_t>(row);
      columns.values[count++] = draw(dice);
    }
  }
  return {rows, cols, std::move(columns), team};
}

double relativeDifference(const double* found, const Vector& right) {
  return largestDifference(Vector(found, found + right.size()), right) / norm(right);
}

// NaN if no tile was sliced.
double errorOfSliced(const SparseMatrix& A, bool isExact, Team& team) {
  Dice dice(3);
  const Vector w = dice.vector(A.cols(), 0, 2), v = dice.vector(A.rows(), -1, 1);
  const ColumnWeights weights = [&](Block block, double*) { return w.data() + block.begin; };
  PassRunner passRunner(A, team);
  const double* plain = multiplyByGram(passRunner, weights, v.data());
  const Vector right(plain, plain + A.rows());
  const auto sliced = SlicedMatrix::of(A, team, kInfinity);
  if (!sliced) return NAN;
  CHECK(sliced->isExact() == isExact);
  return relativeDifference(sliced->multiplyByGram(passRunner, weights, v.data()), right);
}

double one(Dice&) { return 1; }
double smallWhole(Dice& dice) { return static_cast<double>(dice.below(255)) - 127; }
double largeWhole(Dice& dice) { return static_cast<double>(dice.below(257)) - 128; }
double anyNumber(Dice& dice) { return dice.uniform(-3, 3); }

}  // namespace

TEST_CASE_FIXTURE(WithTeam, "a sliced matrix has the product of the plain one, for each type of entry and of line") {
  for (const auto& [rows, cols, longest] : {std::array<size_t, 3>{9, 131, 5}, {40, 30'001, 7}, {900, 2503, 150}}) {
    for (const auto draw : {one, smallWhole, largeWhole})
      CHECK(errorOfSliced(sparseMatrix(rows, cols, longest, draw, team), true, team) < 1e-13);
    CHECK(errorOfSliced(sparseMatrix(rows, cols, longest, anyNumber, team), false, team) < 1e-6);
  }
}

TEST_CASE_FIXTURE(WithTeam, "a tile with an entry beyond single precision is left to the plain matrix") {
  for (const double extreme : {1e-60, 1e60}) {
    size_t drawn = 0;
    const auto draw = [&](Dice&) { return ++drawn == 100 ? extreme : 2; };
    CHECK(errorOfSliced(sparseMatrix(40, 30'001, 7, draw, team), true, team) < 1e-13);
  }
}

TEST_CASE_FIXTURE(WithTeam, "a matrix is not sliced where its rows are seldom met twice, or memory is short") {
  const Problem scattered(50'000, 60'000, 2, 1);
  CHECK(!SlicedMatrix::of(*loadModel(scattered.input, {}, team).columns()->asSparse(), team, kInfinity));
  CHECK(!SlicedMatrix::of(sparseMatrix(40, 30'001, 7, one, team), team, 1e5));
}

TEST_CASE_FIXTURE(WithTeam, "a survey of many scattered rows, which are fetched ahead, has their extremes and totals") {
  constexpr size_t kRows = 100'000, kCols = 20'000, kLength = 2, kBand = kRows / kLength;
  for (const auto draw : {one, anyNumber}) {
    Dice dice(7);
    CompressedColumns columns{Buffer<size_t>(kCols + 1), Buffer<uint32_t>(kCols * kLength),
                              Buffer<double>(kCols * kLength)};
    Vector right(3 * kRows), found(3 * kRows);
    for (size_t i = 0; i <= kCols; i++) columns.starts[i] = i * kLength;
    for (size_t k = 0; k < kCols * kLength; k++) {
      const size_t row = columns.rows[k] = static_cast<uint32_t>(k % kLength * kBand + dice.below(kBand));
      const double a = columns.values[k] = draw(dice);
      right[row] = std::max(right[row], a), right[kRows + row] = std::max(right[kRows + row], -a);
      right[2 * kRows + row] += std::abs(a);
    }
    const SparseMatrix A(kRows, kCols, std::move(columns), team);
    // One column at a time, so that some block looks ahead to the very last entry.
    for (size_t i = 0; i < kCols; i++) A.survey({i, 1}, &found[0], &found[kRows], &found[2 * kRows]);
    CHECK(found == right);
  }
}

TEST_CASE_FIXTURE(WithTeam, "four products in one walk equal the four apart") {
  for (const auto draw : {one, anyNumber}) {
    // The longer has its rows fetched ahead.
    for (const size_t m : {40, 20'000}) {
      const SparseMatrix A = sparseMatrix(m, 500, 7, draw, team);
      Dice dice(5);
      const Vector p = dice.vector(500, -1, 1), q = dice.vector(500, -1, 1), x = dice.vector(500, 0, 1),
                   w = dice.vector(500, 0, 1), scale = dice.vector(m, 0.5, 2);
      const Block block{0, 300};
      Vector together(4 * m), apart[4] = {Vector(m), Vector(m), Vector(m), Vector(m)}, unused(m), right;
      A.addFourProducts(block, {p.data(), q.data(), x.data(), w.data()}, scale.data(), together.data());
      A.addProduct(block, p.data(), apart[0].data(), nullptr);
      A.addProduct(block, q.data(), apart[1].data(), nullptr);
      A.addProduct(block, x.data(), unused.data(), apart[2].data());
      A.addSquares(block, w.data(), scale.data(), apart[3].data());
      for (size_t k = 0; k < 4 * m; k++) right.push_back(apart[k % 4][k / 4]);
      CHECK(relativeDifference(together.data(), right) < 1e-14);
    }
  }
}

TEST_CASE_FIXTURE(WithTeam, "of four products, squares that overflow spoil no other") {
  const SparseMatrix A = sparseMatrix(40, 500, 7, [](Dice&) { return 1e200; }, team);
  const Vector x(500, 1);
  Vector sums(4 * A.rows());
  A.addFourProducts({0, 500}, {x.data(), x.data(), x.data(), x.data()}, nullptr, sums.data());
  CHECK(sums[3] == kInfinity);
  CHECK(allFinite({sums[0], sums[1], sums[2]}));
}

TEST_CASE_FIXTURE(WithTeam, "crossed margins have the products, the survey and the Gram matrix of the plain matrix") {
  using Sizes = std::vector<size_t>;
  // One crossing; a margin too large to cross; more crossings than the kernels unroll.
  for (const Sizes& levels : {Sizes{2, 3}, {2, 4, 5, 6, 8, 10, 10, 15}, {3, 200, 1, 7}, Sizes(30, 4)}) {
    constexpr size_t kCols = 400'003;
    Dice dice(levels.size());
    Sizes firstRows{0};
    for (const size_t count : levels) firstRows.push_back(firstRows.back() + count);
    const size_t m = firstRows.back();
    const Vector x = dice.vector(kCols, 0, 2), u = dice.vector(m, -1, 1);
    Vector prices(kCols), product(m), counts(m), gram(m * m);
    Buffer<uint32_t> rows(kCols * levels.size());
    for (size_t i = 0; i < kCols; i++) {
      uint32_t* own = &rows[i * levels.size()];
      for (size_t k = 0; k < levels.size(); k++) {
        // The last level of a large margin has no column.
        const size_t j = own[k] = static_cast<uint32_t>(firstRows[k] + dice.below(levels[k] - (levels[k] > 4)));
        prices[i] += u[j], product[j] += x[i], counts[j]++;
        for (size_t l = 0; l <= k; l++) gram[own[l] * m + j] += x[i];
      }
    }
    REQUIRE(static_cast<bool>(CrossedMargins::of(firstRows, rows.data(), kCols, team)));
    const SparseMatrix A(firstRows, kCols, std::move(rows), team);
    Vector z(kCols), y(m), above(m), below(m), total(m), found(m * m);
    forBlocks({0, kCols}, A.blockWidth(), [&](Block block) {
      A.addTransposed(block, u.data(), &z[block.begin]);
      A.addProduct(block, &x[block.begin], y.data(), nullptr);
      A.survey(block, above.data(), below.data(), total.data());
    });
    A.addGram(team, [&](Block block, double*) { return &x[block.begin]; }, nullptr, found.data());
    CHECK(largestDifference(z, prices) < 1e-13);
    CHECK(relativeDifference(y.data(), product) < 1e-13);
    CHECK(relativeDifference(found.data(), gram) < 1e-13);
    CHECK(total == counts);
    for (size_t j = 0; j < m; j++) CHECK(above[j] == std::min(counts[j], 1.0));
  }
}

TEST_CASE_FIXTURE(WithTeam, "quantising surveys each row exactly and rounds within a step, at any number of rows") {
  for (const size_t m : {33, 38, 43, 44, 47, 512}) {
    const size_t n = 400'000 / m + 1500;
    Problem problem(m, n, 0, m);
    for (size_t k = 0; k < m * n; k += 2 * m + 1) problem.data[k] *= -0.1;
    problem.input.fromB = true;
    const Model plain = loadModel(problem.input, {}, team), model = loadModel(problem.input, {false, true, 1e9}, team);
    REQUIRE(static_cast<bool>(model.structure->quantised));
    CHECK(model.structure->largest == plain.structure->largest);
    CHECK(model.typicalExponent == doctest::Approx(plain.typicalExponent).epsilon(1e-12));
    for (size_t j = 0; j < m; j++) CHECK(model.structure->signs[j].negative == plain.structure->signs[j].negative);

    // One column of the first tile and one of the last, as the product with a unit vector.
    const QuantisedMatrix& quantised = *model.structure->quantised;
    const size_t width = quantised.tileWidth();
    for (const size_t i : {size_t{5}, n - 1}) {
      const Block tile{i / width * width, std::min(width, n - i / width * width)};
      Vector unit(tile.size), sums(quantised.sumsSize());
      unit[i - tile.begin] = 1;
      quantised.addProduct(tile, unit.data(), sums.data());
      const Vector column(&problem.data[i * m], &problem.data[i * m] + m), rounded = quantised.productOf(sums.data());
      for (size_t j = 0; j < m; j++) CHECK((column[j] < 0 || std::abs(rounded[j] - column[j]) < 1.1 / 220));
    }
  }
}

}  // namespace elp::test
