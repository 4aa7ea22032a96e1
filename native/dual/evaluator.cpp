#include "dual/evaluator.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "dual/estimator.h"
#include "kernels/simd.h"
#include "runtime/denormals.h"

namespace elp {
namespace {

constexpr double kNearlyDenormal = 1e-280;

// The sums over columns, which stand before the sums over rows in a pass's totals.
enum Total : size_t { kMass, kGain, kClippedPart, kOverflows, kCurvature, kColumns, kTotals = 8 };

// x = exp(base + price), with its share of the totals.
void exponentiate(size_t size, const double* base, const double* price, double* x, double* totals) {
  vectorized([=] {
    ELP_SIMD_CHAINS
    for (size_t i = 0; i < size; i++) x[i] = cappedExp(base[i] + price[i]);
    double mass = 0, paid = 0, overflows = 0;
#pragma omp simd reduction(+ : mass, paid, overflows)
    for (size_t i = 0; i < size; i++) {
      mass += x[i];
      paid += x[i] * (x[i] > 0 ? price[i] : 0.0);
      overflows += base[i] + price[i] < kLargestExponent ? 0.0 : 1.0;
    }
    totals[kMass] += mass;
    totals[kGain] += mass - paid;
    totals[kOverflows] += overflows;
  });
}

// The same within bounds, and with denormal numbers if `isExact`. A clipped variable adds x(z − ln x) to the dual,
// beside x itself.
void exponentiateWithin(const Variables& variables, Block block, bool isExact, const double* base, const double* price,
                        double* x, double* totals) {
  const size_t size = block.size;
  vectorized([=] {
    ELP_SIMD_CHAINS
    for (size_t i = 0; i < size; i++) x[i] = cappedExp(base[i] + price[i]);
  });
  double mass = 0, gain = 0, clippedPart = 0;
  for (size_t i = 0; i < size; i++) {
    const double z = base[i] + price[i];
    const double lower = variables.lowerOf(block.begin + i), upper = variables.upperOf(block.begin + i);
    if (isExact && x[i] == 0 && z > -746) x[i] = std::exp(z);
    if (!(z < kLargestExponent) && !(upper < x[i])) totals[kOverflows]++;
    if (x[i] >= lower && x[i] <= upper) {
      if (x[i] > 0) gain += x[i] * (1 - price[i]);
    } else if ((x[i] = x[i] < lower ? lower : upper) > 0) {
      const double logX = std::log(x[i]);
      gain += x[i] * (base[i] + 1 - logX);
      clippedPart += x[i] * (z - logX);
    }
    mass += x[i];
  }
  totals[kMass] += mass;
  totals[kGain] += gain;
  totals[kClippedPart] += clippedPart;
}

void computePrices(const Matrix& A, Block block, const Vector& u, double* price) {
  std::fill_n(price, block.size, 0.0);
  A.addTransposed(block, u.data(), price);
}

}  // namespace

Evaluator::Evaluator(Model model, double* x, Team& team)
    : model_(std::move(model)), fullSoftness_(model_.softness), x_(x), sweeper_(*model_.A, team) {
  const auto isTiny = [](double end) { return end != 0 && std::abs(end) < kNearlyDenormal; };
  for (const Vector* ends : {&model_.lower, &model_.upper}) {
    if (std::any_of(ends->begin(), ends->end(), isTiny)) team.keepDenormals();
  }
}

void Evaluator::setSharpness(double sharpness) {
  holdsPoint_ = false;
  model_.sharpness = sharpness;
  for (size_t j = 0; j < model_.rows(); j++) model_.softness[j] = std::min(fullSoftness_[j] / sharpness, 1e300);
}

void Evaluator::anchorAt(Point& point) {
  Vector anchor = model_.anchor;
  anchor.resize(model_.rows());
  double largest = 1;
  for (size_t j = 0; j < anchor.size(); j++) largest = std::max(largest, std::abs(anchor[j] + point.u[j]));
  // On a common grid, a few of them add up without rounding.
  const double grid = std::ldexp(1.0, std::ilogb(largest) - 48);
  for (size_t j = 0; j < anchor.size(); j++) {
    if (!model_.isEquality(j) || !model_.isHard(j)) continue;
    const double moved = std::trunc((anchor[j] + point.u[j]) / grid) * grid;
    point.u[j] -= moved - anchor[j];
    anchor[j] = moved;
  }
  model_.setAnchor(anchor);
  evaluate(point);
}

void Evaluator::reset() {
  stopEstimating();
  if (model_.sharpness == 1 && model_.anchor.empty()) return;
  setSharpness(1);
  model_.setAnchor({});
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
  const bool withMoments = pass.withMoments, isExact = pass.keepsDenormals;
  const Matrix& A = *model_.A;
  const Variables& variables = *model_.variables;
  const size_t m = A.rows();
  // In a matrix of ones the second moment is the first.
  const bool needsSquares = withMoments && A.partitions().empty();
  // Where each vector stands in the totals. Without mixed signs |A|x = |Ax|; without bounds the first moment is Ax.
  const size_t activityAt = kTotals;
  const size_t magnitudeAt = activityAt + (model_.hasMixedRow ? m : 0);
  const size_t secondAt = magnitudeAt + m;
  const size_t firstAt = variables.isBounded() ? secondAt + m : activityAt;
  const size_t width = withMoments ? std::max(secondAt, firstAt) + m : secondAt;

  model_.unscale(point.u, userU_);
  const double* totals = sweeper_.run(width, [&](Block block, double* sums) {
    if (pass.stride > 1 && block.begin / A.blockWidth() % pass.stride != 0) return;
    sums[kColumns] += static_cast<double>(block.size);
    std::optional<FlushDenormals> keepDenormals;
    if (isExact) keepDenormals.emplace(false);
    BlockScratch base, price, passing;
    double* x = pass.keepsX ? x_ + block.begin : passing.values;
    prefetchNext(x_, block, A.cols());
    model_.readBase(block, base);
    computePrices(A, block, userU_, price);
    if (variables.isBounded() || isExact) {
      exponentiateWithin(variables, block, isExact, base, price, x, sums);
    } else {
      exponentiate(block.size, base, price, x, sums);
    }
    A.addProduct(block, x, sums + activityAt, model_.hasMixedRow ? sums + magnitudeAt : nullptr);
    if (!withMoments) return;
    const double* w = curvatureOf(block, base);
    if (needsSquares) A.addSquares(block, w, model_.rowScale.data(), sums + secondAt);
    if (firstAt != activityAt) A.addProduct(block, w, sums + firstAt, nullptr);
    sums[kCurvature] += sum(w, block.size);
  });
  Vector enlarged;
  if (pass.stride > 1) {
    enlarged.assign(totals, totals + width);
    scale(A.whole().cols / totals[kColumns], enlarged);
    totals = enlarged.data();
  }

  model_.scaleSums(totals + activityAt, point.activity);
  model_.scaleSums(totals + magnitudeAt, point.magnitude);
  for (double& magnitude : point.magnitude) magnitude = std::abs(magnitude);
  point.mass = totals[kMass];
  point.gain = totals[kGain];
  point.conjugate = totals[kMass] + totals[kClippedPart];
  point.overflowed = totals[kOverflows] > 0;
  if (withMoments) {
    point.moments.weight = totals[kCurvature];
    model_.scaleSums(totals + firstAt, point.moments.first);
    point.moments.second = needsSquares ? Vector(totals + secondAt, totals + secondAt + m) : point.moments.first;
  } else {
    point.moments.second.clear();
  }
}

void Evaluator::measureX(Point& point) {
  const size_t m = model_.rows();
  const double* totals = sweeper_.run(kTotals + 2 * m, [&](Block block, double* sums) {
    BlockScratch base;
    const double* x = x_ + block.begin;
    model_.readBase(block, base);
    for (size_t i = 0; i < block.size; i++) sums[kGain] += x[i] > 0 ? x[i] * (base[i] + 1 - std::log(x[i])) : 0;
    sums[kMass] += sum(x, block.size);
    model_.A->addProduct(block, x, sums + kTotals, sums + kTotals + m);
  });
  model_.scaleSums(totals + kTotals, point.activity);
  model_.scaleSums(totals + kTotals + m, point.magnitude);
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

void Evaluator::rescale(const Vector& factors, Vector& activity) {
  double* x = borrowX();
  const double* totals = sweeper_.run(model_.rows(), [&](Block block, double* sums) {
    model_.A->addRoundTrip(block, factors.data(), x + block.begin, x + block.begin, sums);
  });
  evaluations_++;
  model_.scaleSums(totals, activity);
}

}  // namespace elp
