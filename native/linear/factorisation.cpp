#include "linear/factorisation.h"

#include <algorithm>

namespace elp {

void Factorisation::setWeights(const ColumnWeights& weights) {
  isFactored_ = false;
  form(weights);
}

bool Factorisation::factor(const Vector& shift) {
  isFactored_ = false;
  shift_ = shift;
  const auto succeeds = [&](double regularisation) {
    wasRaised_ = regularisation > kPivotRegularisations[0];
    return tryFactor(shift, regularisation);
  };
  return isFactored_ = std::any_of(std::begin(kPivotRegularisations), std::end(kPivotRegularisations), succeeds);
}

bool Factorisation::covers(const Vector& shift) const {
  const auto isCovered = [](double wanted, double factored) { return wanted == kInfinity || factored < kInfinity; };
  return isFactored_ && std::equal(shift.begin(), shift.end(), shift_.begin(), isCovered);
}

}  // namespace elp
