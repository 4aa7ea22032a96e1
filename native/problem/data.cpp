#include "problem/data.h"

#include <algorithm>

#include "kernels/elementary.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// The typical exponent is clamped to this size, so that a sum of many typical variables stays within doubles.
constexpr double kLargestTypicalExponent = 650;
// The median is taken over a sample of about this many rows.
constexpr size_t kTypicalRows = 2048;

Vector readAll(const NumberView& view, size_t size) {
  Vector values(size);
  view.read(0, size, values.data());
  return values;
}

void loadRanges(const DataInput& input, const Structure& structure, Data& data) {
  const size_t m = structure.rows();
  data.lower = readAll(input.bLower, m);
  data.upper = readAll(input.bUpper, m);
  data.givenSoftness = readAll(input.penalty, m);
  if (input.neutralMultipliers) {
    if (structure.margins.size() != 3 || !input.fromB)
      rejectInput("neutralMultipliers", "the two margins of a table", 0);
    data.neutralMultipliers = readAll(*input.neutralMultipliers, m);
  }
  for (size_t j = 0; j < m; j++) {
    const auto reject = [&](const char* field, const NumberView& view, const std::string& expected) {
      rejectInput(view.isConstant() ? field : indexed(field, j), expected, view[j]);
    };
    const double lower = data.lower[j], upper = data.upper[j], penalty = data.givenSoftness[j];
    if (input.fromB && !(lower < kInfinity && upper > -kInfinity)) reject("b", input.bLower, "a finite number");
    if (!(lower < kInfinity)) reject("bLower", input.bLower, "a finite number or -Infinity");
    if (!(upper > -kInfinity)) reject("bUpper", input.bUpper, "a finite number or Infinity");
    if (lower > upper) reject("bUpper", input.bUpper, "at least " + indexed("bLower", j) + ", " + describe(lower));
    if (!(penalty > 0)) reject("penalty", input.penalty, "a number above 0, or Infinity for a hard row");
    data.givenSoftness[j] = std::min(1 / penalty, kLargestSoftness);
  }
}

// The median over the rows of ln(the least |Ax| that the row allows / Σ|A|).
double typicalExponent(const Data& data, const Vector& totals) {
  Vector needed, sizes;
  for (size_t j = 0; j < totals.size(); j += totals.size() / kTypicalRows | 1) {
    const double own = std::max(data.lower[j], -data.upper[j]);
    if (own > 0 && totals[j] > 0) needed.push_back(own), sizes.push_back(totals[j]);
  }
  if (needed.empty()) return 0;
  Vector exponents(needed.size());
  portable::logOfEach(needed.data(), needed.size(), exponents.data());
  portable::logOfEach(sizes.data(), sizes.size(), needed.data());
  addScaled(-1, needed, exponents);
  const auto middle = exponents.begin() + static_cast<ptrdiff_t>(exponents.size() / 2);
  std::nth_element(exponents.begin(), middle, exponents.end());
  return std::clamp(*middle, -kLargestTypicalExponent, kLargestTypicalExponent);
}

}  // namespace

Data loadData(const DataInput& input, const Structure& structure, Team& team) {
  Data data;
  loadRanges(input, structure, data);
  if (structure.columns) {
    data.variables = std::make_shared<Variables>(input.variables, structure.columns->cols(), team);
  } else {
    data.rate = -input.variables.cScale;
  }
  data.typicalExponent = typicalExponent(data, structure.totals);
  return data;
}

}  // namespace elp
