#include "problem/model.h"

#include <algorithm>
#include <cmath>

#include "kernels/elementary.h"
#include "kernels/simd.h"
#include "matrix/quantised_matrix.h"
#include "matrix/shared_matrix.h"
#include "matrix/sweeper.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// A quantised matrix pays once a column's bytes fill a vector, the columns outnumber the rows enough for rounding to
// average out, and A no longer fits the cache.
constexpr double kLeastQuantisedRows = 32, kLeastQuantisedAspect = 2, kLeastQuantisedEntries = 400'000;
// The typical exponent stays where sums of many such variables are doubles.
constexpr double kLargestTypicalExponent = 650;
// Rows whose largest entry is within this factor of 1 stay as written, so that the r-algorithm's h0 and epsx keep their
// meaning.
constexpr double kOrdinaryEntry = 8;

Vector readAll(const NumberView& view, size_t size) {
  Vector values(size);
  view.read(0, size, values.data());
  return values;
}

void loadRanges(const ProblemInput& input, Model& model) {
  const size_t m = input.A.rows;
  model.lower = readAll(input.bLower, m);
  model.upper = readAll(input.bUpper, m);
  model.softness = readAll(input.penalty, m);
  if (input.rests) {
    if (model.A->partitions().size() != 3 || !input.fromB) rejectInput("rests", "the two margins of a table", 0);
    model.rests = readAll(*input.rests, m);
  }
  for (size_t j = 0; j < m; j++) {
    const auto reject = [&](const char* field, const NumberView& view, const std::string& expected) {
      rejectInput(view.isConstant() ? field : indexed(field, j), expected, view[j]);
    };
    const double lower = model.lower[j], upper = model.upper[j], penalty = model.softness[j];
    if (input.fromB && !(lower < kInfinity && upper > -kInfinity)) reject("b", input.bLower, "a finite number");
    if (!(lower < kInfinity)) reject("bLower", input.bLower, "a finite number or -Infinity");
    if (!(upper > -kInfinity)) reject("bUpper", input.bUpper, "a finite number or Infinity");
    if (lower > upper) reject("bUpper", input.bUpper, "at least " + indexed("bLower", j) + ", " + describe(lower));
    if (!(penalty > 0)) reject("penalty", input.penalty, "a number above 0, or Infinity for a hard row");
    model.softness[j] = std::min(1 / penalty, kLargestSoftness);
  }
}

// A quantised matrix serves L-BFGS, and pays where passes are most of the work.
std::shared_ptr<QuantisedMatrix> blankQuantised(const ProblemInput& input, const Matrix& A,
                                                const LoadSettings& settings, Ranks& ranks) {
  const WholeShape whole = A.whole();
  const auto rows = static_cast<double>(A.rows());
  const bool suits = ranks.all(input.fromB && !input.variables.isBounded()) && rows >= kLeastQuantisedRows &&
                     whole.cols >= kLeastQuantisedAspect * rows && whole.entries >= kLeastQuantisedEntries;
  const bool fits = QuantisedMatrix::bytes(A.rows(), whole.widestPart) <= settings.spareBytes;
  return settings.quantises && suits && fits ? A.blankQuantised(ranks) : nullptr;
}

// Returns Σᵢ|Aⱼᵢ| for each row. A NaN or an infinity in A shows in these sums, so they check A at no extra cost.
Vector surveyRows(const ProblemInput& input, const LoadSettings& settings, Model& model, Team& team) {
  const Matrix& A = *model.A;
  const size_t m = model.rows();
  const std::shared_ptr<QuantisedMatrix> quantised = blankQuantised(input, A, settings, team.ranks());
  Sweeper sweeper(A, team);
  const auto body = [&](Block block, double* sums) {
    quantised ? A.surveyInto(*quantised, block, sums, sums + m, sums + 2 * m)
              : A.survey(block, sums, sums + m, sums + 2 * m);
  };
  const double* above = quantised ? sweeper.runTiles(std::max(quantised->tileWidth(), A.narrowestChunk()), A.passCost(),
                                                     3 * m, body, 2 * m)
                                  : sweeper.run(3 * m, body, 2 * m);
  const double* below = above + m;
  if (quantised && quantised->spans(above, below)) model.quantised = quantised;
  Vector totals(above + 2 * m, above + 3 * m);
  if (!allFinite(totals)) rejectNonFinite(input.A, *model.A, team);
  model.largest.resize(m);
  model.signs.resize(m);
  for (size_t j = 0; j < m; j++) {
    model.largest[j] = std::max(above[j], below[j]);
    model.signs[j] = {above[j] > 0, below[j] > 0};
    model.hasMixedRow = model.hasMixedRow || (above[j] > 0 && below[j] > 0);
  }
  return totals;
}

// The median over the rows of ln(the least |Ax| that the row allows / Σ|A|).
double typicalExponent(const Model& model, const Vector& totals) {
  Vector exponents;
  for (size_t j = 0; j < model.rows(); j++) {
    const double needed = std::max(model.lower[j], -model.upper[j]);
    if (needed > 0 && totals[j] > 0) exponents.push_back(portable::log(needed) - portable::log(totals[j]));
  }
  if (exponents.empty()) return 0;
  const auto middle = exponents.begin() + static_cast<ptrdiff_t>(exponents.size() / 2);
  std::nth_element(exponents.begin(), middle, exponents.end());
  return std::clamp(*middle, -kLargestTypicalExponent, kLargestTypicalExponent);
}

void scaleRow(Model& model, size_t j) {
  const double largest = model.largest[j];
  if (!std::isnormal(largest) || (largest >= 1 / kOrdinaryEntry && largest <= kOrdinaryEntry)) return;
  const double scale = std::ldexp(1.0, -std::ilogb(largest));
  const auto survives = [](double before, double after) { return std::isnormal(before) == std::isnormal(after); };
  const double lower = model.lower[j] * scale, upper = model.upper[j] * scale;
  const double softness = model.softness[j] * scale * scale;
  if (!survives(model.lower[j], lower) || !survives(model.upper[j], upper) || !survives(model.softness[j], softness))
    return;
  model.rowScale[j] = scale;
  model.largest[j] *= scale;
  model.lower[j] = lower;
  model.upper[j] = upper;
  model.softness[j] = softness;
}

// All that does not come from the matrix. `totals` has Σᵢ|Aⱼᵢ|.
void loadVectors(const ProblemInput& input, const Vector& totals, Model& model, Team& team) {
  loadRanges(input, model);
  model.variables = std::make_shared<Variables>(input.variables, input.A.cols, team);
  model.typicalExponent = typicalExponent(model, totals);
  const bool holdsOnes = input.A.format == MatrixInput::Format::kTable || !model.A->partitions().empty();
  model.wantsXAlone = input.wantsXAlone && holdsOnes;
  model.rowScale.assign(model.rows(), 1);
}

}  // namespace

double ProblemInput::bytesToLoad() const {
  return A.bytesToLoad() + variables.bytesPerVariable() * static_cast<double>(A.cols) +
         80 * static_cast<double>(A.rows);
}

void Model::readBase(Block block, double* base) const {
  variables->readBase(block, base);
  absorbed.addPrices(*A, block, base);
  const uint8_t* isRemoved = removed ? removed->data() + block.begin : nullptr;
  vectorized([=, factor = sharpness, offset = (1 - sharpness) * typicalExponent + sharpness * logUnit] {
    if (factor != 1 || offset != 0) {
#pragma omp simd
      for (size_t i = 0; i < block.size; i++) base[i] = factor * base[i] + offset;
    }
    if (isRemoved) {
#pragma omp simd
      for (size_t i = 0; i < block.size; i++) base[i] = isRemoved[i] ? -kInfinity : base[i];
    }
  });
}

double Model::targetSpan() const {
  Vector needed(rows());
  for (size_t j = 0; j < needed.size(); j++) {
    const double end = std::min(std::abs(lower[j]), std::abs(upper[j]));
    needed[j] = end < kInfinity ? end / unitOf(j) : 0;
  }
  return leastOverLargest(needed);
}

double Model::relativeTarget(size_t row, double u) const {
  return portable::exp(portable::log(lower[row]) - softness[row] * excessOverRest(row, u));
}

Vector Model::origin() const {
  Vector u(rows());
  for (size_t j = 0; j < u.size(); j++) u[j] = isRelative(j) ? restOf(j) : 0;
  return u;
}

void Model::unscale(const Vector& u, Vector& out) const {
  out.resize(u.size());
  for (size_t j = 0; j < u.size(); j++) out[j] = u[j] * rowScale[j];
}

void Model::scaleSums(const double* sums, Vector& out) const {
  out.assign(sums, sums + rows());
  multiplyEntries(rowScale.data(), out.data(), out.size());
}

Model loadModel(const ProblemInput& input, const LoadSettings& settings, Team& team) {
  Model model;
  model.A = loadMatrix(input.A, team, settings.spareBytes);
  if (!team.ranks().isAlone()) model.A = std::make_shared<SharedMatrix>(model.A, team.ranks());
  loadVectors(input, surveyRows(input, settings, model, team), model, team);
  for (size_t j = 0; settings.scalesRows && j < model.rows(); j++) scaleRow(model, j);
  return model;
}

Model loadModelOfOnes(const ProblemInput& input, std::shared_ptr<const Matrix> A, const Vector& counts, Team& team) {
  Model model;
  model.A = std::move(A);
  model.largest.assign(model.rows(), 1);
  model.signs.assign(model.rows(), {true, false});
  loadVectors(input, counts, model, team);
  return model;
}

}  // namespace elp
