#include "kernels/elementary.h"
#include "kernels/extremes.h"
#include "kernels/panel_products.h"
#include "kernels/simd.h"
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
  for (int trial = 0; trial < 200; trial++) {
    const size_t rows = 1 + dice.below(70), cols = 1 + dice.below(20), stride = rows + dice.below(3);
    const Vector data = dice.vector(stride * cols, -1, 1), x = dice.vector(cols, 0, 1), u = dice.vector(rows, -1, 1);
    Vector y(rows), magnitude(rows), z(cols), plainY(rows), plainMagnitude(rows), plainZ(cols);
    for (size_t k = 0; k < rows * cols; k++) {
      const size_t r = k % rows, c = k / rows;
      const double entry = data[c * stride + r];
      plainY[r] += entry * x[c], plainMagnitude[r] += std::abs(entry) * x[c], plainZ[c] += entry * u[r];
    }
    const Panel panel{data.data(), rows, cols, stride};
    const PanelRoute route{trial % 2 == 0};
    addPanelProduct(panel, x.data(), y.data(), magnitude.data(), route);
    addPanelTransposed(panel, u.data(), z.data(), nullptr, route);
    CHECK(largestDifference(y, plainY) + largestDifference(magnitude, plainMagnitude) + largestDifference(z, plainZ) <
          1e-12);
  }
}

}  // namespace elp::test
