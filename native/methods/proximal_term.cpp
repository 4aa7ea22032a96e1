#include "methods/proximal_term.h"

#include <cmath>

namespace elp {
namespace {

// ρ starts at the square root of machine precision, which balances shorter steps against rounding, and can fall below
// machine precision. With a factor that keeps its digits, ρ still matters down to the square of machine precision.
constexpr double kFirstShare = 1e-8, kLeastShare = 1e-18, kLeastFeltShare = 1e-30, kFall = 100;
// ρ is lowered when the term leaves a row unmet by over kOfTolerance of the tolerance. The term has held the step back
// if that error is also over kOfResidual of the residual.
constexpr double kOfTolerance = 0.3, kOfResidual = 0.01;

}  // namespace

ProximalTerm::ProximalTerm(const Model& model, const NormalEquations& equations, double tolerance)
    : model_(model), equations_(equations), tolerance_(tolerance), share_(kFirstShare) {}

Vector ProximalTerm::diagonal(const Point& point, double mu) const {
  Vector diagonal(model_.rows());
  for (size_t j = 0; j < diagonal.size(); j++) diagonal[j] = share(mu) * model_.unitOf(j) * point.scale[j];
  return diagonal;
}

bool ProximalTerm::adapt(const Vector& change, double residual, double mu) {
  double unmet = 0;
  for (size_t j = 0; j < change.size(); j++)
    unmet = std::max(unmet, share(mu) * model_.unitOf(j) * std::abs(change[j]));
  if (!(unmet > kOfTolerance * tolerance_)) return false;
  lower();
  return unmet > kOfResidual * std::min(residual, 1.0);
}

bool ProximalTerm::isSpent() const { return share_ < kFall * kLeastShare; }

void ProximalTerm::lower() {
  share_ = std::max(share_ / kFall, equations_.keepsDigits() ? kLeastFeltShare : kLeastShare);
}

}  // namespace elp
