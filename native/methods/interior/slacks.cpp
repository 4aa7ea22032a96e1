#include "methods/interior/slacks.h"

#include <cmath>

#include "kernels/elementary.h"
#include "methods/interior/start.h"

namespace elp {
namespace {

// A row is very soft if its softness is over this many times maxᵢ|Aⱼᵢ|·|A|x, which bounds its entry on the Hessian's
// diagonal.
constexpr double kVerySoft = 1e6;

std::vector<size_t> rowsWithSlacks(const Model& model) {
  std::vector<size_t> rows;
  for (size_t j = 0; j < model.rows(); j++) {
    if (!model.isEquality(j) || model.isRelative(j)) rows.push_back(j);
  }
  return rows;
}

}  // namespace

Slacks::Slacks(const Model& model, const Point& point, double uniformSize, double mu)
    : model_(model), rows_(rowsWithSlacks(model)), barrier_(rows_.size(), true), values_(rows_.size()) {
  for (size_t k = 0; k < rows_.size(); k++) {
    const size_t j = rows_[k];
    const double entry = model_.unitOf(j), ownSize = std::max(point.magnitude[j], std::abs(point.target[j])) / entry;
    const double weight = (uniformSize > 0 ? uniformSize : ownSize) / 2;
    const double lower = lower_.emplace_back(model.isRelative(j) ? 0 : model.lower[j] / entry);
    const double upper = upper_.emplace_back(model.isRelative(j) ? kInfinity : model.upper[j] / entry);
    const auto [below, above] = distancesInside(point.activity[j] / entry, lower, upper, weight);
    const double nearest = std::min(below, above);
    // A row with no ends, or with no variables and nothing to ask, keeps a multiplier of zero.
    if (ownSize > 0 && nearest > 0 && nearest < kInfinity) {
      barrier_.place(k, weight, below, above, mu);
    } else {
      barrier_.fix(k);
    }
  }
}

Vector Slacks::pricesOf(const Vector& u) const {
  Vector prices(rows_.size());
  for (size_t k = 0; k < rows_.size(); k++) prices[k] = -model_.unitOf(rows_[k]) * u[rows_[k]];
  return prices;
}

void Slacks::setGoal(const Vector& u, const Vector& moves, Vector& goal) const {
  goal = model_.lower;
  for (size_t k = 0; k < rows_.size(); k++) goal[rows_[k]] = model_.unitOf(rows_[k]) * (values_[k] + moves[k]);
  for (size_t j = 0; j < goal.size(); j++) {
    if (!model_.isHard(j) && !model_.isRelative(j)) goal[j] -= model_.softness[j] * model_.multiplier(j, u[j]);
  }
}

void Slacks::linearise(const Vector& u, Vector& goal, Vector& response, double* totals) {
  barrier_.readValues(all(), lower_.data(), upper_.data(), values_.data());
  Vector gradient(rows_.size()), inverseCurvature(rows_.size(), kInfinity);
  response = model_.softness;
  for (size_t k = 0; k < rows_.size(); k++) {
    const size_t j = rows_[k];
    gradient[k] = -model_.unitOf(j) * model_.multiplier(j, u[j]);
    if (!model_.isRelative(j)) continue;
    const double logRatio = portable::log(std::max(values_[k], kLeastDouble)) - portable::log(model_.lower[j]);
    gradient[k] = -model_.excessOverRest(j, u[j]) - logRatio / model_.softness[j];
    inverseCurvature[k] = model_.softness[j] * values_[k];
    response[j] = 0;
  }
  barrier_.linearise(all(), inverseCurvature.data(), gradient.data(), totals);
  setGoal(u, gradient, goal);
  for (size_t k = 0; k < rows_.size(); k++) {
    const double entry = model_.unitOf(rows_[k]);
    response[rows_[k]] += barrier_.isFixed(k) ? kInfinity : entry * (entry * barrier_.responses()[k]);
  }
}

void Slacks::predict(const Vector& change, double* totals) { barrier_.predict(all(), pricesOf(change).data(), totals); }

void Slacks::centre(const Vector& u, const Centring& centring, Vector& goal) {
  Vector moves(rows_.size());
  barrier_.centre(all(), centring, moves.data());
  setGoal(u, moves, goal);
}

void Slacks::correct(const Centring& centring, const Vector& change, double* totals) {
  barrier_.correct(all(), centring, pricesOf(change).data(), totals);
}

Vector Slacks::dualMultipliers(Vector u, const Point& point) const {
  for (size_t k = 0; k < rows_.size(); k++) {
    const size_t j = rows_[k];
    if (model_.isRelative(j)) continue;
    // A row this soft hardly moves x, and the barrier would leave it a multiplier far beyond its own terms. So its
    // multiplier is set to miss/softness.
    if (model_.softness[j] > kVerySoft * model_.unitOf(j) * point.magnitude[j]) {
      const double miss = clamped(point.activity[j], model_.lower[j], model_.upper[j]) - point.activity[j];
      u[j] = miss / model_.softness[j] - model_.multiplier(j, 0);
      continue;
    }
    // A range is active if zeroing its multiplier would move the row further than the distance to its end.
    const double whole = model_.multiplier(j, u[j]);
    const double move = std::abs(whole) * (model_.softness[j] / model_.unitOf(j) + point.magnitude[j]);
    if (!(move > barrier_.distance(k, whole > 0))) u[j] = -model_.multiplier(j, 0);
  }
  return u;
}

}  // namespace elp
