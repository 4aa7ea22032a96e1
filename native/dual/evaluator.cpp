#include "dual/evaluator.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "dual/estimator.h"
#include "dual/primal_response.h"
#include "dual/row_sums.h"
#include "kernels/elementary.h"
#include "kernels/simd.h"
#include "matrix/quantised_matrix.h"
#include "runtime/denormals.h"

namespace elp {
namespace {

// Sums below this are made of terms that the fast pass would round to zero.
constexpr double kNearlyDenormal = 1e-280;
// Each costs a product with A in every pass. So many span the whole range of doubles.
constexpr size_t kMostLayers = 32;

// The sums over columns, which stand before the sums over rows in a pass's totals.
constexpr size_t kMass = PrimalResponse::kMass, kGain = PrimalResponse::kGain;
constexpr size_t kColumns = PrimalResponse::kTotals, kTotals = kColumns + 1;

}  // namespace

Evaluator::Evaluator(Model model, double* x, Team& team)
    : model_(std::move(model)), fullSoftness_(model_.softness), x_(x), sweeper_(*model_.A, team) {
  if (model_.A->asClouds()) clouds_.emplace(model_, team);
  const auto isTiny = [](double end) { return end != 0 && std::abs(end) < kNearlyDenormal; };
  for (const Vector* ends : {&model_.lower, &model_.upper}) {
    if (std::any_of(ends->begin(), ends->end(), isTiny)) team.keepDenormals();
  }
}

void Evaluator::setSharpness(double sharpness) {
  holdsPoint_ = false;
  model_.sharpness = sharpness;
  for (size_t j = 0; j < model_.rows(); j++)
    model_.softness[j] = std::min(fullSoftness_[j] / sharpness, kLargestSoftness);
}

bool Evaluator::isCoarse(const Point& point, double share) const {
  for (size_t j = 0; j < model_.rows(); j++) {
    const double leverage = model_.largest[j] + (model_.isRelative(j) ? model_.softness[j] : 0);
    if (kEpsilon * std::abs(point.u[j]) * leverage > share && point.magnitude[j] > 0) return true;
  }
  return false;
}

bool Evaluator::absorb(Vector& u, double largest) {
  if (model_.absorbed.depth() == kMostLayers || model_.sharpness != 1) return false;
  holdsPoint_ = false;
  Vector layer = u;
  for (double& entry : layer) entry = std::abs(entry) <= largest ? entry : 0;
  layer = leadingDigits(layer);
  addScaled(-1, layer, u);
  model_.absorbed.add(layer, model_.rowScale);
  return true;
}

void Evaluator::setAbsorbed(const Absorption& absorbed) {
  if (absorbed == model_.absorbed) return;
  holdsPoint_ = false;
  model_.absorbed = absorbed;
}

void Evaluator::reset() {
  stopEstimating();
  if (clouds_) kernel()->setRough(true);
  if (model_.sharpness != 1) setSharpness(1);
  setAbsorbed({});
}

double* Evaluator::borrowX() {
  holdsPoint_ = false;
  return x_;
}

void Evaluator::evaluate(Point& point, bool withMoments) {
  if (isEstimating_) {
    estimates_++;
    return estimate(model_, sweeper_, lastExact_ ? &*lastExact_ : nullptr, x_, point, withMoments);
  }
  holdsPoint_ = false;
  evaluate(point, withMoments, true);
  heldU_ = point.u;
  holdsPoint_ = true;
}

void Evaluator::startEstimating(const Point* exact) {
  isEstimating_ = model_.quantised != nullptr;
  exact ? void(lastExact_ = *exact) : lastExact_.reset();
}

double Evaluator::estimateCost() const { return model_.quantised->passCost(); }

void Evaluator::makeExact(Point& point) {
  const bool wasEstimating = std::exchange(isEstimating_, false);
  evaluate(point);
  if (wasEstimating) startEstimating(&point);
}

void Evaluator::evaluateSample(Point& point) {
  constexpr size_t kStride = 31, kLeastSample = 8192;
  startEstimating(nullptr);
  if (isEstimating_ || model_.A->whole().cols < kStride * kLeastSample) return evaluate(point, true);
  holdsPoint_ = false;
  sweep(point, {true, true, false, kStride});
  measure(model_, point);
  point.isEstimate = true;
}

void Evaluator::probe(Point& point) { evaluate(point, false, false); }

void Evaluator::evaluate(Point& point, bool withMoments, bool keepsX) {
  // The fast pass rounds denormal values of x to zero, which is harmless unless a target or all of x is that small.
  const bool isExact = sweeper_.team().keepsDenormals();
  sweep(point, {withMoments, keepsX, isExact});
  if (!isExact && point.mass < kNearlyDenormal) sweep(point, {withMoments, keepsX, true});
  evaluations_++;
  measure(model_, point);
}

void Evaluator::sweep(Point& point, const Pass& pass) {
  if (clouds_) return clouds_->sweep(point);
  const bool withMoments = pass.withMoments, isExact = pass.keepsDenormals;
  const Matrix& A = *model_.A;
  const Variables& variables = *model_.variables;
  const RowSums rowSums(model_, kTotals, withMoments, !variables.isBounded());
  const size_t width = rowSums.end();

  model_.unscale(point.u, userU_);
  const double* u = sweeper_.aligned(userU_.data());
  const double* totals = sweeper_.run(width, [&](Block block, double* sums) {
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
    rowSums.addRest(block, x, withMoments ? curvatureOf(block, base) : nullptr, sums);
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

void Evaluator::measureX(Point& point) {
  const RowSums rowSums(model_, kTotals, false, true);
  const double* totals = sweeper_.run(rowSums.end(), [&](Block block, double* sums) {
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
  measure(model_, point);
}

const double* Evaluator::curvatureOf(Block block, double* scratch) const {
  const Variables& variables = *model_.variables;
  const double* x = x_ + block.begin;
  if (!variables.isBounded()) return x;
  vectorized([=, lower = variables.lower() + block.begin, upper = variables.upper() + block.begin] {
#pragma omp simd
    for (size_t i = 0; i < block.size; i++) scratch[i] = ((x[i] > lower[i]) & (x[i] < upper[i])) ? x[i] : 0.0;
  });
  return scratch;
}

ColumnWeights Evaluator::curvature() const {
  return [this](Block block, double* scratch) { return curvatureOf(block, scratch); };
}

Vector Evaluator::stretchResponse(const Vector& u) {
  if (clouds_) return clouds_->stretchResponse();
  model_.unscale(u, userU_);
  const double* totals = sweeper_.run(model_.rows(), [&](Block block, double* sums) {
    BlockScratch exponents, scratch;
    model_.readBase(block, exponents);
    model_.A->addTransposed(block, userU_.data(), exponents);
    vectorized([=, z = exponents.values, w = curvatureOf(block, scratch), typical = model_.typicalExponent] {
#pragma omp simd
      for (size_t i = 0; i < block.size; i++) z[i] = w[i] > 0 ? w[i] * (z[i] - typical) : 0.0;
    });
    model_.A->addProduct(block, exponents, sums, nullptr);
  });
  Vector response;
  model_.scaleSums(totals, response);
  return response;
}

Vector Evaluator::depths(const Vector& u) {
  if (clouds_) return clouds_->depths();
  const size_t m = model_.rows();
  model_.unscale(u, userU_);
  const auto body = [&](Block block, double* nearness) {
    BlockScratch exponents;
    model_.readBase(block, exponents);
    model_.A->addTransposed(block, userU_.data(), exponents);
    model_.A->visit(block, [&](size_t j, size_t i, double) { nearness[j] = std::max(nearness[j], -1 / exponents[i]); });
  };
  const double* nearness = sweeper_.run(m, body, m);
  Vector depths(m);
  for (size_t j = 0; j < m; j++) depths[j] = 1 / nearness[j];
  return depths;
}

void Evaluator::rescale(const Vector& factors, Vector& activity) {
  double* x = borrowX();
  if (clouds_) return clouds_->rescale(factors, activity);
  const double* totals = sweeper_.run(model_.rows(), [&](Block block, double* sums) {
    model_.A->addRoundTrip(block, factors.data(), x + block.begin, x + block.begin, sums);
  });
  evaluations_++;
  model_.scaleSums(totals, activity);
}

}  // namespace elp
