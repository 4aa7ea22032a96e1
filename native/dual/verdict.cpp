#include "dual/verdict.h"

#include <algorithm>
#include <cmath>

#include "kernels/elementary.h"
#include "kernels/simd.h"

namespace elp {
namespace {

// A zero-target row's error is relative to |A|x, with a floor of this share of the mean variable times the row's entry
// size.
constexpr double kVanished = 1e-12;

// Above this residual some row is off by a large factor.
constexpr double kRoughResidual = 0.3;

// `verify` takes a sum within 1e-9 of its terms as zero, and wants a margin above 1e-9 of its terms. The thresholds
// here are stricter, so that a certificate passes `verify` in any order of summation.
constexpr double kSurelyZero = 1e-11;
constexpr double kNearlyZero = 8e-10;
constexpr double kMaybeZero = 2e-9;
constexpr double kLeastMargin = 1.01e-9;

// What a row asks of Ax at its multiplier, and its parts of the two objectives.
struct RowTerms {
  double y, target, dual, loss;
};

ELP_INLINE RowTerms termsOfRange(double lower, double upper, double softness, double u, double activity) {
  const double y = activity + u * softness, target = targetOf(lower, upper, u, y);
  const double distance = activity - clamped(activity, lower, upper), loss = distance * (distance / softness) / 2;
  return {y, target, u * (u * softness / 2 - target), softness > 0 ? loss : 0};
}

RowTerms termsOfRelative(const Model& model, size_t j, double u, double activity) {
  const double b = model.lower[j], softness = model.softness[j], neutral = model.neutralOf(j);
  const double exponent = -softness * model.excessOverRest(j, u), excess = activity - b;
  const double logRatio =
      std::abs(excess) < b / 2 ? portable::log1p(excess / b) : portable::log(activity) - portable::log(b);
  const double divergence = (activity > 0 ? activity * logRatio : 0) - excess;
  const double target = model.relativeTarget(j, u);
  return {activity, target, (exponent < 1 ? b * portable::expm1(exponent) : target - b) / softness,
          divergence / softness - neutral * activity};
}

struct RowTotals {
  double dual, loss, residual, exposure, absorbedExposure, skippedGap;
};

// Sets the point's targets, gradient and scales. If kIsPlain, no row is relative and nothing is absorbed or skipped,
// which leaves a loop that vectorises.
template <bool kIsPlain>
ELP_INLINE RowTotals measureRows(const Model& model, size_t m, double vanishedX, Point& point) {
  const double *lowers = model.lower.data(), *uppers = model.upper.data(), *softness = model.softness.data(),
               *largest = model.structure->entrySizes().data();
  const double *us = point.u.data(), *activities = point.activity.data(), *magnitudes = point.magnitude.data();
  double *targets = point.target.data(), *gradient = point.gradient.data(), *scales = point.scale.data();
  const double leastOfRange = model.wantsXAlone ? kLeastLine : 0;
  double dual = 0, loss = 0, residual = 0, exposure = 0, absorbedExposure = 0, skippedGap = 0;
#pragma omp simd reduction(+ : dual, loss, exposure, absorbedExposure, skippedGap) reduction(max : residual)
  for (size_t j = 0; j < m; j++) {
    const double u = us[j], activity = activities[j], magnitude = magnitudes[j], lower = lowers[j], upper = uppers[j];
    const double whole = kIsPlain ? u : model.multiplier(j, u);
    const bool isRelative = !kIsPlain && model.isRelative(j);
    const auto [y, target, dualTerm, lossTerm] =
        isRelative ? termsOfRelative(model, j, u, activity) : termsOfRange(lower, upper, softness[j], whole, activity);
    const double vanished = largest[j] * vanishedX, asked = target == 0 && !isRelative ? vanished : std::abs(target);
    const double least = isRelative ? kLeastRelativeLine : leastOfRange;
    const double scale = larger(least, larger(asked, magnitude));
    double miss = y == target ? 0 : std::abs(y - target);
    if (const double skipped = kIsPlain || point.skipped.empty() ? 0 : point.skipped[j]; skipped > 0) {
      // The row's true sum lies between y and y + skipped, and its error is largest at one of those ends.
      const double most = y + skipped;
      miss = std::max(miss, std::abs(most - (isRelative ? target : targetOf(lower, upper, whole, most))));
      skippedGap += std::abs(u) * skipped;
    }
    const double ratio = miss / scale, known = ratio < kInfinity ? ratio : kInfinity, error = miss == 0 ? 0 : known;
    residual = larger(residual, error);
    targets[j] = target;
    gradient[j] = y - target;
    scales[j] = scale;
    dual += dualTerm;
    loss += lossTerm;
    exposure += std::abs(u) * magnitude;
    if (kIsPlain) continue;
    loss += model.absorbed.of(j) * activity;
    absorbedExposure += model.absorbed.sizeOf(j) * magnitude;
  }
  return {dual, loss, residual, exposure, absorbedExposure, skippedGap};
}

// The bound on the drift is seldom more than this many times what any order of summation gives.
constexpr double kDriftOverestimate = 16;

bool isOptimalWithDrift(const Point& point, double tolerance, double allowance) {
  return point.usable && !point.isEstimate && point.residual <= tolerance && point.gap <= kGapFactor * tolerance &&
         point.drift <= allowance * kGapFactor * tolerance * point.mass;
}

}  // namespace

void measure(const Model& model, Point& point) {
  const size_t m = model.rows();
  for (Vector* vector : {&point.target, &point.gradient, &point.scale}) vector->resize(m);
  const double vanishedX = kVanished * point.mass / std::max(model.structure->whole.cols, 1.0);
  const bool isPlain = model.neutralMultipliers.empty() && model.absorbed.depth() == 0 && point.skipped.empty();
  const auto [rowsDual, loss, residual, exposure, absorbedExposure, skippedGap] =
      isPlain ? vectorized([&] { return measureRows<true>(model, m, vanishedX, point); })
              : measureRows<false>(model, m, vanishedX, point);
  const double objective = point.gain - loss, dual = point.conjugate + rowsDual;
  point.objective = objective;
  point.dual = dual;
  point.residual = residual;
  point.gap =
      dual == objective ? 0 : (std::abs(dual - objective) + skippedGap) / std::max(std::abs(objective), point.mass);
  if (std::isnan(point.gap)) point.gap = kInfinity;
  point.rounding = kEpsilon * exposure;
  point.drift = point.rounding + (model.wantsXAlone ? 0 : kEpsilon * absorbedExposure);
  point.isEstimate = false;
  point.usable = !point.overflowed && std::isfinite(dual + objective + exposure);
}

// With huge multipliers that cancel, x = x(u) would hold only in our own order of summation.
bool isOptimal(const Point& point, double tolerance) { return isOptimalWithDrift(point, tolerance, 1); }

bool hingesOnDrift(const Point& point, double tolerance) {
  return isOptimalWithDrift(point, tolerance, kDriftOverestimate) && !isOptimal(point, tolerance);
}

bool driftsTooFar(const Point& point, double tolerance) {
  return point.drift > kDriftOverestimate * kGapFactor * tolerance * point.mass;
}

bool Shortfall::isRough() const { return !(residual < kRoughResidual); }

bool Shortfall::operator<(const Shortfall& other) const {
  return isRough() && other.isRough() ? distance < other.distance : residual < other.residual;
}

Shortfall shortfallOf(const Model& model, const Point& point) {
  if (!point.usable) return {};
  double distance = 0;
  for (size_t j = 0; j < model.rows(); j++)
    distance += model.structure->largest[j] > 0 ? std::abs(point.gradient[j]) / model.structure->largest[j] : 0;
  return {point.residual, distance};
}

void RayMeasure::addRow(const Model& model, size_t row, double weight) {
  const double term = model.support(row, weight);
  if (weight != 0 && !model.isHard(row)) flaws++;
  margin += term;
  magnitude += std::abs(term);
}

void RayMeasure::addColumn(double combined, double terms, double lower, double upper) {
  if (upper == 0) return;
  if (!(terms < kInfinity)) {
    flaws++;
    return;
  }
  if (combined <= kSurelyZero * terms && combined >= -kMaybeZero * terms) return;
  if (combined > 0 && upper == kInfinity) {
    if (combined <= kNearlyZero * terms) {
      doubts++;
    } else {
      flaws++;
    }
    return;
  }
  const double term = combined * (combined > 0 ? upper : lower);
  margin -= term;
  magnitude += std::abs(term);
}

bool RayMeasure::provesInfeasible() const { return flaws == 0 && margin > kLeastMargin * magnitude; }

}  // namespace elp
