#include "dual/columns.h"

#include "dual/primal_response.h"
#include "dual/row_sums.h"
#include "kernels/elementary.h"
#include "matrix/plans/dense_plan.h"
#include "runtime/denormals.h"

namespace elp {
namespace {

// The sums over columns, which stand before the sums over rows in a pass's totals.
constexpr size_t kMass = PrimalResponse::kMass, kGain = PrimalResponse::kGain;
constexpr size_t kColumns = PrimalResponse::kTotals, kTotals = kColumns + 1;

}  // namespace

Columns::Columns(const Model& model, double* x, Team& team)
    : model_(model), x_(x), passRunner_(*model.columns(), team), dense_(DensePlan::of(matrix(), weights(), team)) {}

Plan* Columns::plan() {
  if (dense_) return dense_.get();
  if (!listed_) listed_ = ListedPlan::of(matrix(), passRunner_.team());
  if (*listed_ && !std::exchange(isListedCurrent_, true)) (*listed_)->read(x_);
  return listed_->get();
}

// On a table x(u) is the prior times a factor for each row, which takes neither a logarithm nor an `exp` for each cell.
// Evaluates the point that way; or returns false where x(u) has another form, or a product could leave the range of
// doubles.
bool Columns::scalesPrior(Point& point, const Pass& pass) {
  constexpr double kFurthestExponent = 600;
  const Variables& variables = *model_.variables;
  const std::vector<size_t>& margins = model_.structure->margins;
  const bool isPlain =
      model_.sharpness == 1 && model_.absorbed.depth() == 0 && model_.logUnit == 0 && !variables.isBounded();
  if (!variables.prior() || margins.empty() || !isPlain || !pass.keepsX || pass.keepsDenormals || pass.stride > 1)
    return false;
  Vector exponents = point.u, factors(exponents.size());
  for (size_t j = 0; j < margins[1]; j++) exponents[j] += variables.offset();
  double furthest = std::max(variables.highestBase(), -variables.lowestBase()) + std::abs(variables.offset());
  for (size_t k = 0; k + 1 < margins.size(); k++) {
    const Range range = rangeOf(&exponents[margins[k]], margins[k + 1] - margins[k]);
    furthest += range.hasInvalid ? kInfinity : std::max(range.highest, -range.lowest);
  }
  if (!(furthest < kFurthestExponent)) return false;
  portable::expOfEach(exponents.data(), exponents.size(), factors.data());
  const double* sums = passRunner_.run(model_.rows(), [&](Block block, double* sums) {
    double* x = x_ + block.begin;
    std::copy_n(variables.prior() + block.begin, block.size, x);
    for (size_t i = 0; model_.removed && i < block.size; i++) x[i] = (*model_.removed)[block.begin + i] ? 0 : x[i];
    matrix().scaleByRows(block, factors.data(), x);
    matrix().addProduct(block, x, sums, nullptr);
  });
  point.activity.assign(sums, sums + model_.rows());
  point.magnitude = point.activity;
  point.conjugate = point.mass = sum(sums, margins[1]);
  point.gain = point.mass - dot(point.u, point.activity);
  point.overflowed = false;
  point.moments = pass.withMoments ? Moments{point.mass, point.activity, point.activity} : Moments{};
  return true;
}

void Columns::evaluate(Point& point, const Pass& pass) {
  isListedCurrent_ = false;
  if (scalesPrior(point, pass)) return;
  const bool withMoments = pass.withMoments, isExact = pass.keepsDenormals;
  const Matrix& A = matrix();
  const Variables& variables = *model_.variables;
  const RowSums rowSums(model_, kTotals, withMoments, !variables.isBounded());
  const size_t width = rowSums.end();

  model_.unscale(point.u, userU_);
  const double* u = passRunner_.aligned(userU_.data());
  const double* totals = passRunner_.run(width, [&](Block block, double* sums) {
    if (pass.stride > 1 && block.begin / A.blockWidth() % pass.stride != 0) return;
    sums[kColumns] += static_cast<double>(block.size);
    std::optional<FlushDenormals> keepDenormals;
    if (isExact) keepDenormals.emplace(false);
    BlockScratch base, price, unclipped, passing;
    double* x = pass.keepsX ? x_ + block.begin : passing.values;
    prefetchNext(x_, block, A.cols());
    model_.readBase(block, base);
    PrimalResponse response{base, price, nullptr, nullptr, x, x, isExact};
    if (variables.isBounded()) {
      response.lower = variables.lower() + block.begin, response.upper = variables.upper() + block.begin;
      response.free = unclipped;
    }
    rowSums.addResponse(block, {u, price, response, x}, sums);
    response.addTotals(block.size, sums);
    rowSums.addRest(block, x, withMoments ? weightsOf(block, base) : nullptr, sums);
  });
  Vector enlarged;
  if (pass.stride > 1) {
    enlarged.assign(totals, totals + width);
    scale(A.whole().cols / totals[kColumns], enlarged);
    totals = enlarged.data();
  }

  rowSums.unpack(totals, point);
  point.mass = totals[kMass];
  point.gain = totals[kGain];
  point.conjugate = totals[kMass] + totals[PrimalResponse::kClippedPart];
  point.overflowed = totals[PrimalResponse::kOverflows] > 0;
}

void Columns::sumX(Point& point) {
  const RowSums rowSums(model_, kTotals, false, true);
  const double* totals = passRunner_.run(rowSums.end(), [&](Block block, double* sums) {
    BlockScratch base, logs;
    const double* x = x_ + block.begin;
    model_.readBase(block, base);
    portable::logOfEach(x, block.size, logs);
    for (size_t i = 0; i < block.size; i++) base[i] = x[i] > 0 ? x[i] * (base[i] + 1 - logs[i]) : 0;
    sums[kGain] += sum(base, block.size);
    sums[kMass] += sum(x, block.size);
    rowSums.add(block, x, nullptr, sums);
  });
  rowSums.unpack(totals, point);
  point.mass = totals[kMass];
  point.gain = totals[kGain];
}

const double* Columns::weightsOf(Block block, double* scratch) const {
  const Variables& variables = *model_.variables;
  const double* x = x_ + block.begin;
  if (!variables.isBounded()) return x;
  vectorized([=, lower = variables.lower() + block.begin, upper = variables.upper() + block.begin] {
#pragma omp simd
    for (size_t i = 0; i < block.size; i++) scratch[i] = ((x[i] > lower[i]) & (x[i] < upper[i])) ? x[i] : 0.0;
  });
  return scratch;
}

ColumnWeights Columns::weights() const {
  return [this](Block block, double* scratch) { return weightsOf(block, scratch); };
}

Vector Columns::stretchResponse(const Vector& u) {
  model_.unscale(u, userU_);
  const double* totals = passRunner_.run(model_.rows(), [&](Block block, double* sums) {
    BlockScratch exponents, scratch;
    model_.readBase(block, exponents);
    matrix().addTransposed(block, userU_.data(), exponents);
    vectorized([=, z = exponents.values, w = weightsOf(block, scratch), typical = model_.typicalExponent] {
#pragma omp simd
      for (size_t i = 0; i < block.size; i++) z[i] = w[i] > 0 ? w[i] * (z[i] - typical) : 0.0;
    });
    matrix().addProduct(block, exponents, sums, nullptr);
  });
  Vector response;
  model_.scaleSums(totals, response);
  return response;
}

// Approximates the logarithm of each row's sum by the row's highest exponent.
Vector Columns::logSums(const Vector& u, const std::vector<bool>&) {
  const size_t m = model_.rows();
  model_.unscale(u, userU_);
  const auto body = [&](Block block, double* nearness) {
    BlockScratch exponents;
    model_.readBase(block, exponents);
    matrix().addTransposed(block, userU_.data(), exponents);
    matrix().visit(block, [&](size_t j, size_t i, double) { nearness[j] = std::max(nearness[j], -1 / exponents[i]); });
  };
  const double* nearness = passRunner_.run(m, body, m);
  Vector highest(m);
  for (size_t j = 0; j < m; j++) highest[j] = -1 / nearness[j];
  return highest;
}

MarginSweep Columns::startSweeps(const Vector& sums) {
  return plan() ? plan()->startSweeps(sums) : matrix().startSweeps(x_, passRunner_.team());
}

}  // namespace elp
