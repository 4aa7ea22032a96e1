#include <array>
#include <numeric>

#include "dual/primal_response.h"
#include "kernels/byte_products.h"
#include "kernels/elementary.h"
#include "kernels/extremes.h"
#include "kernels/panel_products.h"
#include "kernels/round_trip.h"
#include "kernels/simd.h"
#include "kernels/small_gram.h"
#include "tests/support.h"

namespace elp::test {

TEST_CASE("exp and ln agree with the library's over the whole range") {
  double expError = 0, logError = 0;
  for (const double z : Dice(1).vector(20'000, kSmallestExponent, kLargestExponent)) {
    expError = std::max(expError, std::abs(cappedExp(z) / std::exp(z) - 1));
    logError = std::max(logError, std::abs(plainLog(std::exp(z)) - z) / std::max(std::abs(z), 1.0));
  }
  CHECK(expError <= 2 * kEpsilon);
  CHECK(logError <= 4 * kEpsilon);
  CHECK(cappedExp(-kInfinity) == 0);
  CHECK(cappedExp(kInfinity) == cappedExp(kLargestExponent));
}

TEST_CASE("the vector exp is right at every instruction set that this CPU has") {
  Vector inRange{kSmallestExponent, kLargestExponent, 1e-300};
  for (const double z : Dice(1).vector(25'000, kSmallestExponent, kLargestExponent)) inRange.push_back(z);
  for (const double z : Dice(2).vector(25'000, -1, 1)) inRange.push_back(z);
  for (const auto set : {InstructionSet::kBaseline, InstructionSet::kAvx2, InstructionSet::kAvx512}) {
    if (set > bestInstructionSet()) break;
    CAPTURE(nameOf(set));
    const auto exps = [set](Vector values) {
      const auto loop = [size = values.size(), z = values.data()] {
#pragma omp simd
        for (size_t k = 0; k < size; k++) z[k] = cappedExp(z[k]);
      };
      vectorized(loop, set);
      return values;
    };
    Vector ratios = exps(inRange);
    for (size_t k = 0; k < ratios.size(); k++) ratios[k] /= std::exp(inRange[k]);
    CHECK(largestDifference(ratios, Vector(ratios.size(), 1)) <= 2 * kEpsilon);
    CHECK(exps({0, -708.1, -1e308, -kInfinity}) == Vector{1, 0, 0, 0});
    const Vector capped = exps({kLargestExponent, 691, 1e308, kInfinity, std::nan("")});
    CHECK(capped == Vector(capped.size(), capped[0]));
  }
}

TEST_CASE("the portable functions agree with the library's, at every size and at the edges") {
  Vector values{0, kLeastDouble, 1e-310, 1, 709.7, 709.9, 745, 746, 1e308, kInfinity, std::nan("")};
  for (const double power : Dice(4).vector(20'000, -20, 7)) values.push_back(std::exp(power));
  for (const double power : Dice(5).vector(2'000, -745, 709)) values.push_back(std::exp(power));
  const auto agree = [](double ours, double theirs) {
    return ours == theirs || (std::isnan(ours) && std::isnan(theirs)) ||
           (std::isfinite(theirs) && std::abs(ours - theirs) <= 4 * kEpsilon * std::abs(theirs) + kLeastDouble);
  };
  for (const double size : values) {
    for (const double x : {size, -size}) {
      CAPTURE(x);
      REQUIRE(agree(portable::exp(x), std::exp(x)));
      REQUIRE(agree(portable::expm1(x), std::expm1(x)));
      REQUIRE(agree(portable::log(x), std::log(x)));
      REQUIRE(agree(portable::log1p(x), std::log1p(x)));
    }
  }
  for (const double size : Vector(values)) values.push_back(-size);
  Vector powers(values.size()), logs(values.size());
  portable::expOfEach(values.data(), values.size(), powers.data());
  portable::logOfEach(values.data(), values.size(), logs.data());
  for (size_t k = 0; k < values.size(); k++) {
    CAPTURE(values[k]);
    REQUIRE(agree(powers[k], std::exp(values[k])));
    REQUIRE(agree(logs[k], std::log(values[k])));
  }
}

TEST_CASE("a norm neither overflows nor underflows") {
  CHECK(norm({3e200, -4e200}) / 5e200 == doctest::Approx(1));
  CHECK(norm({3e-200, -4e-200}) / 5e-200 == doctest::Approx(1));
}

TEST_CASE("a range tells infinite entries from finite ones") {
  Vector values = Dice(2).vector(37, -1, 1);
  values[3] = -kInfinity, values[20] = -5, values[36] = 7;
  const Range range = rangeOf(values.data(), values.size());
  CHECK(range.lowest == -kInfinity);
  CHECK(range.lowestFinite == -5);
  CHECK(range.highest == 7);
}

TEST_CASE("panel products are plain sums, on either route and at every remainder") {
  Dice dice(3);
  for (int trial = 0; trial < 300; trial++) {
    const size_t rows = 1 + dice.below(100), cols = 1 + dice.below(20), stride = rows + dice.below(3);
    const Vector data = dice.vector(stride * cols, -1, 1), x = dice.vector(cols, 0, 1), u = dice.vector(rows, 0, 1);
    // Px, |P|x, Pᵀu and |P|ᵀu.
    std::array<Vector, 4> found{Vector(rows), Vector(rows), Vector(cols), Vector(cols)}, plain = found;
    for (size_t k = 0; k < rows * cols; k++) {
      const size_t r = k % rows, c = k / rows;
      const double entry = data[c * stride + r];
      plain[0][r] += entry * x[c], plain[1][r] += std::abs(entry) * x[c];
      plain[2][c] += entry * u[r], plain[3][c] += std::abs(entry) * u[r];
    }
    const Panel panel{data.data(), rows, cols, stride};
    const PanelRoute route{trial % 2 == 0, trial % 5 < 2 ? data.data() : nullptr};
    const auto outputOf = [&](size_t k) { return k % 2 != static_cast<size_t>(trial % 3) ? found[k].data() : nullptr; };
    addPanelProduct(panel, x.data(), outputOf(0), outputOf(1), route);
    addPanelTransposed(panel, u.data(), outputOf(2), outputOf(3), route);
    for (size_t k = 0; k < 4; k++) CHECK((!outputOf(k) || largestDifference(found[k], plain[k]) < 1e-12));
  }
}

TEST_CASE_TEMPLATE("a round trip is plain sums, and the same bits however it fetches", T, double, float) {
  Dice dice(8);
  for (int trial = 0; trial < 400; trial++) {
    // From columns too short for the kernels, through every size of group, to ones too long to go alone.
    const auto rows = static_cast<size_t>(std::exp(dice.uniform(0, std::log(1500.0))));
    const size_t cols = 1 + dice.below(90), stride = rows + dice.below(3);
    const Vector drawn = dice.vector(stride * cols, -1, 1), base = dice.vector(cols, -1, 1);
    const Vector v = dice.vector(rows, -0.1, 0.1), lower(cols, 0.5), upper(cols, 2);
    const std::vector<T> data(drawn.begin(), drawn.end());
    const bool isBounded = trial % 3 == 0, withMagnitude = trial % 2 == 0;

    // The prices, x, Ax and |A|x. The last two are added to what is there.
    const std::array<Vector, 4> start{Vector(cols, 7), Vector(cols, 7), Vector(rows, 1), Vector(rows, 1)};
    auto plain = start;
    for (size_t c = 0; c < cols; c++) {
      const T* column = &data[c * stride];
      plain[0][c] = std::inner_product(v.begin(), v.end(), column, 0.0);
      const double free = std::exp(base[c] + plain[0][c]);
      const double x = plain[1][c] = isBounded ? std::clamp(free, lower[c], upper[c]) : free;
      for (size_t r = 0; r < rows; r++)
        plain[2][r] += column[r] * x, plain[3][r] += withMagnitude ? std::abs(column[r]) * x : 0;
    }

    const auto takeTrip = [&](const PanelRoute& route) {
      auto found = start;
      Vector free(cols);
      double *price = found[0].data(), *x = found[1].data();
      const PrimalResponse response =
          isBounded ? PrimalResponse{base.data(), price, lower.data(), upper.data(), free.data(), x, false}
                    : PrimalResponse{base.data(), price, nullptr, nullptr, x, x, false};
      const RoundTrip trip{v.data(), price, response, x, found[2].data(), withMagnitude ? found[3].data() : nullptr};
      addPanelRoundTrip(PanelOf<T>{data.data(), rows, cols, stride}, trip, route);
      return found;
    };
    CAPTURE(rows);
    const auto inCache = takeTrip({}), byBlas = takeTrip({true});
    for (size_t k = 0; k < 4; k++) {
      CHECK(largestDifference(inCache[k], plain[k]) < 1e-10);
      CHECK(largestDifference(byBlas[k], plain[k]) < 1e-10);
    }
    CHECK(takeTrip({false, data.data(), false}) == inCache);
    CHECK(takeTrip({false, data.data(), true}) == inCache);
  }
}

TEST_CASE("byte products are plain sums, on an even or an odd number of runs and at the largest values") {
  Dice dice(6);
  for (const size_t rows : {16, 32, 48, 400, 2064}) {
    for (const bool isExtreme : {false, true}) {
      const size_t cols = BytePanel::kColumnStep * (1 + dice.below(40));
      std::vector<uint32_t> words(rows * cols / 4 + BytePanel::kWordsPerRun);
      for (uint32_t& word : words) word = isExtreme ? UINT32_MAX : static_cast<uint32_t>(dice.below(size_t{1} << 32));
      const auto draw = [&] {
        return static_cast<int16_t>(isExtreme ? -INT16_MAX : dice.uniform(-INT16_MAX, INT16_MAX));
      };
      std::vector<int16_t> u(rows + BytePanel::kRowStep), x(cols);
      std::generate_n(u.begin(), rows, draw), std::generate(x.begin(), x.end(), draw);
      const BytePanel panel{words.data(), rows, cols};
      Vector y(rows), squares(rows), plainY(rows), plainSquares(rows), plainZ(cols);
      for (size_t k = 0; k < rows * cols; k++) {
        const size_t r = k % rows, c = k / rows;
        const double entry = panel.at(r / 16 * 16, c / 2 * 2)[r % 8] >> 8 * (c % 2 * 2 + r / 8 % 2) & 255;
        plainY[r] += 0.5 * entry * x[c], plainSquares[r] += 0.5 * squared(entry - BytePanel::kZero) * x[c];
        plainZ[c] += entry * u[pairedPlace(r)];
      }
      std::vector<float> z(cols);
      addByteTransposed(panel, u.data(), z.data());
      addByteProduct(panel, x.data(), 0.5, y.data());
      addByteSquares(panel, x.data(), 0.5, squares.data());
      CHECK(y == plainY);
      // These two add up in single precision.
      CHECK(largestDifference(Vector(z.begin(), z.end()), plainZ) < 1e-4 * norm(plainZ) / std::sqrt(cols));
      CHECK(largestDifference(squares, plainSquares) < 1e-4 * norm(plainSquares) / std::sqrt(rows));
    }
  }
}

TEST_CASE_TEMPLATE("a small Gram matrix is right at every order, with rows whose squares overflow", T, double, float) {
  Dice dice(7);
  const int power = std::numeric_limits<T>::max_exponent - 100;
  for (size_t rows = 1; rows < kSmallOrder; rows++) {
    for (const size_t cols : {1, 3, 9, 50}) {
      const Vector weights = dice.vector(cols, 0, 2);
      Vector scale(rows), gram(rows * rows), plain = gram;
      for (double& own : scale) own = std::ldexp(1.0, (static_cast<int>(dice.below(3)) - 1) * power);
      std::vector<T> data(rows * cols);
      for (size_t k = 0; k < data.size(); k++) data[k] = static_cast<T>(dice.uniform(-1, 1) / scale[k % rows]);
      for (size_t k = 0; k < data.size(); k++) {
        for (size_t r = k % rows, first = k - r; r < rows; r++)
          plain[k % rows * rows + r] += (data[k] * scale[k % rows]) * (data[first + r] * scale[r]) * weights[k / rows];
      }
      addColumnProducts<T>({data.data(), rows, cols, rows}, weights.data(), scale.data(), gram.data());
      CHECK(largestDifference(gram, plain) < 1e-12);
    }
  }
}

}  // namespace elp::test
