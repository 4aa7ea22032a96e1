#include "linear/adjoint.h"

#include <algorithm>
#include <cmath>

namespace elp {
namespace {

// A proximal term, at first this share of the diagonal, makes dependent rows solvable, and refinement removes its
// effect. While it makes up over kHeldBackShare of a step's curvature, it is divided by kProximalFall, down to the
// least that the factor can resolve.
constexpr double kFirstProximal = 1e-12, kHeldBackShare = 0.1, kProximalFall = 100;
constexpr double kLeastProximal = 1e-16, kLeastFeltProximal = 1e-28;
// A residual is refined to kResidualGoal, and below kRoundedResidual it is taken as rounding. So small a residual can
// hide an error only along rows that agree to nine digits or more.
constexpr double kResidualGoal = 1e-13, kRoundedResidual = 1e-12;
// A sum over the columns may be off by this share of its terms.
constexpr double kSumRounding = 16 * kEpsilon;
// Refinement ends once the estimated error is below kErrorGoal. Above kLargestAdjointError there is no answer.
constexpr double kErrorGoal = 1e-9, kLargestAdjointError = 1e-5;
// Refinement also ends after this many rounds that do not halve the error.
constexpr int kIdleRounds = 2;
// Conjugate gradients take about this many passes to find all the digits, even on the factor of a sample.
constexpr double kPassesToIterate = 30;
// The terms of a smaller row are partly denormal, and are rounded to zero.
constexpr double kLeastRowSize = 1e-280;

}  // namespace

Adjoint::Adjoint(PassRunner& passRunner, ColumnWeights weights, Rows rows, double memoryBytes)
    : passRunner_(passRunner),
      weights_(std::move(weights)),
      rows_(std::move(rows)),
      equations_(&passRunner, passRunner.team(), rows_.rowScale, memoryBytes) {
  equations_.preferExactWithin(kPassesToIterate);
  equations_.setWeights(weights_, rows_.moments, rows_.magnitude);
  for (size_t j = 0; j < rows_.softness.size(); j++) {
    rows_.magnitude[j] = std::max(rows_.magnitude[j], kLeastRowSize);
    if (!(rows_.moments.second[j] > 0)) rows_.softness[j] = kInfinity;
  }
}

std::optional<Vector> Adjoint::solve(const double* v, double unit, Vector rhs, double systemsLeft) {
  Fit fit = refineOnHessian(rhs, systemsLeft);
  if (isSound(fit)) return std::move(fit.lambda);
  // An optimiser can correct a rough solve in its next step. This result is final, so a factor is worth any cost.
  equations_.insistOnFactor();
  fit = refineOnColumns(v, unit, fit.error < 1 ? std::move(fit.lambda) : Vector(rhs.size()));
  if (fit.error <= kLargestAdjointError) return std::move(fit.lambda);
  return {};
}

std::optional<Vector> Adjoint::solveOnHessian(Vector rhs, double systemsLeft) {
  Fit fit = refineOnHessian(std::move(rhs), systemsLeft);
  if (isSound(fit)) return std::move(fit.lambda);
  return {};
}

bool Adjoint::isSound(const Fit& fit) const { return fit.error <= kRoundedResidual && isModest(fit.lambda); }

Vector Adjoint::shiftFor(double proximal) const {
  Vector shift = rows_.softness;
  addScaled(proximal, rows_.moments.second, shift);
  return shift;
}

double Adjoint::largestShare(const Vector& residual) const {
  double largest = 0;
  for (size_t j = 0; j < residual.size(); j++) largest = std::max(largest, std::abs(residual[j]) / rows_.magnitude[j]);
  return allFinite(residual) ? largest : kInfinity;
}

// Whether λ is small enough that the rounding error in Hλ stays below kRoundedResidual, so the residual can be trusted.
bool Adjoint::isModest(const Vector& lambda) const {
  Vector reach = lambda;
  multiplyEntries(rows_.moments.second.data(), reach.data(), reach.size());
  return kEpsilon * largestShare(reach) <= kRoundedResidual;
}

// Iterative refinement by products with H, which take no pass if H is formed. The error is the largest relative
// residual.
Adjoint::Fit Adjoint::refineOnHessian(Vector rhs, double systemsLeft) {
  for (size_t j = 0; j < rhs.size(); j++) rhs[j] = rows_.softness[j] < kInfinity ? rhs[j] : 0;
  if (norm(rhs) == 0) return {std::move(rhs), 0};
  const Vector shift = shiftFor(kFirstProximal);
  Vector lambda(rhs.size()), residual = rhs, step;
  Fit best;
  double error = 1, mark = kInfinity;
  for (int idle = 0; best.error > kResidualGoal && idle < kIdleRounds; idle++) {
    const Accuracy accuracy{std::clamp(0.5 * kResidualGoal / error, kResidualGoal, 0.1), &rows_.magnitude, systemsLeft};
    if (!equations_.solve(shift, residual, accuracy, step)) break;
    addScaled(1, step, lambda);
    equations_.multiply(lambda, residual);
    for (size_t j = 0; j < rhs.size(); j++)
      residual[j] = shift[j] < kInfinity ? rhs[j] - residual[j] - rows_.softness[j] * lambda[j] : 0;
    error = largestShare(residual);
    if (error < best.error) best = {lambda, error};
    if (error < mark / 2) mark = error, idle = -1;
  }
  return best;
}

// Refines λ with residuals r from passes over A. An exact line search along a step d would move v − Aᵀλ by d·r /
// √(d·Hd). The directions of least curvature make up nearly all of d, so that estimates the remaining error.
Adjoint::Fit Adjoint::refineOnColumns(const double* v, double unit, Vector lambda) {
  constexpr double kStepAccuracy = 1e-4;
  Fit best;
  Vector step;
  double proximal = kFirstProximal, mark = kInfinity;
  for (int idle = 0; best.error > kErrorGoal && idle < kIdleRounds; idle++) {
    const auto [residual, terms, squares] = misfitAt(v, unit, lambda);
    if (!equations_.solve(shiftFor(proximal), residual, {kStepAccuracy, &rows_.magnitude, 1, true}, step)) break;
    const double slope = dot(step, residual), curvature = curvatureAlong(step);
    // Along rows that are truly dependent, all of the slope is rounding.
    double sureSlope = slope;
    for (size_t j = 0; j < step.size(); j++) sureSlope -= kSumRounding * std::abs(step[j]) * terms[j];
    const double lack = sureSlope > 0 ? sureSlope / std::sqrt(curvature) / std::sqrt(squares) : 0;
    const double error = std::max(lack, largestShare(residual));
    if (error < best.error) best = {lambda, error};
    if (error < mark / 2) mark = error, idle = -1;
    addScaled(1, step, lambda);
    const bool mayFall = proximal > (equations_.keepsDigits() ? kLeastFeltProximal : kLeastProximal);
    if (curvature < (1 - kHeldBackShare) * sureSlope && mayFall) proximal /= kProximalFall, idle = -1;
  }
  return best;
}

Vector Adjoint::unscaled(const Vector& lambda) const {
  Vector given = lambda;
  multiplyEntries(rows_.rowScale.data(), given.data(), given.size());
  return given;
}

// The difference v − Aᵀλ is taken first, so that its rounding lies in the span of the columns and does no harm.
Adjoint::Misfit Adjoint::misfitAt(const double* v, double unit, const Vector& lambda) {
  const Matrix& A = passRunner_.matrix();
  const size_t m = lambda.size();
  const Vector given = unscaled(lambda);
  const double* totals = passRunner_.run(3 * m + 1, [&](Block block, double* sums) {
    BlockScratch scratch, moves;
    const double* w = weights_(block, scratch);
    std::fill_n(moves.values, block.size, 0.0);
    A.addTransposed(block, given.data(), moves);
    for (size_t i = 0; i < block.size; i++) {
      const double own = w[i] > 0 ? v[block.begin + i] / unit : 0;
      moves[i] = w[i] * (own - moves[i]);
      sums[3 * m] += w[i] * own * own;
    }
    A.addProduct(block, moves, sums, nullptr);
    for (size_t i = 0; i < block.size; i++) moves[i] = std::abs(moves[i]);
    A.addProduct(block, moves, sums + 2 * m, sums + m);
  });
  Misfit misfit{Vector(m), Vector(m), totals[3 * m]};
  for (size_t j = 0; j < m; j++) {
    if (rows_.softness[j] == kInfinity) continue;
    misfit.residual[j] = totals[j] * rows_.rowScale[j] - rows_.softness[j] * lambda[j];
    misfit.terms[j] = totals[m + j] * rows_.rowScale[j];
  }
  return misfit;
}

// d·Hd with the softness, as a sum of squares.
double Adjoint::curvatureAlong(const Vector& step) {
  const Vector given = unscaled(step);
  double curvature = *passRunner_.run(1, [&](Block block, double* sums) {
    BlockScratch scratch, prices;
    const double* w = weights_(block, scratch);
    std::fill_n(prices.values, block.size, 0.0);
    passRunner_.matrix().addTransposed(block, given.data(), prices);
    for (size_t i = 0; i < block.size; i++) *sums += w[i] * prices[i] * prices[i];
  });
  for (size_t j = 0; j < step.size(); j++) curvature += step[j] != 0 ? rows_.softness[j] * step[j] * step[j] : 0;
  return curvature;
}

}  // namespace elp
