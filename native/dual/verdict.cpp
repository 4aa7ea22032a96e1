#include "dual/verdict.h"

#include <algorithm>
#include <cmath>

#include "kernels/elementary.h"

namespace elp {
namespace {

// A row with a zero target balances relative to its own terms, until those are this small beside the mean variable.
constexpr double kVanished = 1e-12;

// Above this residual some row is off by a large factor.
constexpr double kRoughResidual = 0.3;

// `verify` takes a sum within 1e-9 of its terms as zero, and wants a margin above 1e-9 of its terms. One made here
// is held to more, so that it passes in any order of summation.
constexpr double kSurelyZero = 1e-11;
constexpr double kNearlyZero = 8e-10;
constexpr double kMaybeZero = 2e-9;
constexpr double kLeastMargin = 1.01e-9;

// What a row asks of Ax at its multiplier, and its parts of the two objectives.
struct RowTerms {
  double y, target, dual, loss;
};

RowTerms termsOfRange(const Model& model, size_t j, double u, double activity) {
  const double lower = model.lower[j], upper = model.upper[j], softness = model.softness[j];
  const double y = activity + u * softness;
  const double target = model.targetOf(j, u, y);
  const double distance = softness > 0 ? activity - std::clamp(activity, lower, upper) : 0;
  return {y, target, u * (u * softness / 2 - target), softness > 0 ? distance * (distance / softness) / 2 : 0};
}

RowTerms termsOfRelative(const Model& model, size_t j, double u, double activity) {
  const double b = model.lower[j], softness = model.softness[j], rest = model.restOf(j);
  const double exponent = -softness * model.excessOverRest(j, u), excess = activity - b;
  const double logRatio =
      std::abs(excess) < b / 2 ? portable::log1p(excess / b) : portable::log(activity) - portable::log(b);
  const double divergence = (activity > 0 ? activity * logRatio : 0) - excess;
  const double target = model.relativeTarget(j, u);
  return {activity, target, (exponent < 1 ? b * portable::expm1(exponent) : target - b) / softness,
          divergence / softness - rest * activity};
}

}  // namespace

void measure(const Model& model, Point& point) {
  const size_t m = model.rows();
  for (Vector* vector : {&point.target, &point.gradient, &point.scale}) vector->resize(m);
  const double vanishedX = kVanished * point.mass / std::max(model.A->whole().cols, 1.0);
  double objective = point.gain, dual = point.conjugate, residual = 0, exposure = 0, absorbedExposure = 0,
         skippedGap = 0;
  for (size_t j = 0; j < m; j++) {
    const double u = point.u[j], activity = point.activity[j];
    const auto [y, target, dualTerm, loss] = model.isRelative(j)
                                                 ? termsOfRelative(model, j, u, activity)
                                                 : termsOfRange(model, j, model.multiplier(j, u), activity);
    const double asked = target == 0 && !model.isRelative(j) ? model.largest[j] * vanishedX : std::abs(target);
    const double least = model.isRelative(j) ? kLeastRelativeLine : model.wantsXAlone ? kLeastLine : 0;
    const double scale = std::max({point.magnitude[j], asked, least});
    double miss = y == target ? 0 : std::abs(y - target);
    if (const double skipped = point.skipped.empty() ? 0 : point.skipped[j]; skipped > 0) {
      // The row's true sum lies between the two, and its error is largest at one of them.
      const double whole = model.multiplier(j, u), most = y + skipped;
      miss = std::max(miss, std::abs(most - (model.isRelative(j) ? target : model.targetOf(j, whole, most))));
      skippedGap += std::abs(u) * skipped;
    }
    const double error = miss == 0 ? 0 : miss / scale;
    if (!(error <= residual)) residual = std::isnan(error) ? kInfinity : error;
    point.target[j] = target;
    point.gradient[j] = y - target;
    point.scale[j] = scale;
    dual += dualTerm;
    objective -= loss;
    exposure += std::abs(u) * point.magnitude[j];
    objective -= model.absorbed.of(j) * activity;
    absorbedExposure += model.absorbed.sizeOf(j) * point.magnitude[j];
  }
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

bool isOptimal(const Point& point, double tolerance) {
  // With huge multipliers that cancel, x = x(u) would hold only in our own order of summation.
  const bool reproducible = point.drift <= kGapFactor * tolerance * point.mass;
  return point.usable && !point.isEstimate && point.residual <= tolerance && point.gap <= kGapFactor * tolerance &&
         reproducible;
}

bool Shortfall::isRough() const { return !(residual < kRoughResidual); }

bool Shortfall::operator<(const Shortfall& other) const {
  return isRough() && other.isRough() ? distance < other.distance : residual < other.residual;
}

Shortfall shortfallOf(const Model& model, const Point& point) {
  if (!point.usable) return {};
  double distance = 0;
  for (size_t j = 0; j < model.rows(); j++)
    distance += model.largest[j] > 0 ? std::abs(point.gradient[j]) / model.largest[j] : 0;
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
  if (!(terms < kInfinity)) return void(flaws++);
  if (combined <= kSurelyZero * terms && combined >= -kMaybeZero * terms) return;
  if (combined > 0 && upper == kInfinity) return void((combined <= kNearlyZero * terms ? doubts : flaws)++);
  const double term = combined * (combined > 0 ? upper : lower);
  margin -= term;
  magnitude += std::abs(term);
}

bool RayMeasure::provesInfeasible() const { return flaws == 0 && margin > kLeastMargin * magnitude; }

}  // namespace elp
