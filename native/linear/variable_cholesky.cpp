#include "linear/variable_cholesky.h"

#include <cmath>

namespace elp {
namespace {

// Refinement ends at this relative residual, or after kMostRefinements rounds.
constexpr double kRefinedShare = 1e-7;
constexpr int kMostRefinements = 4;
// A solve with a larger relative residual is of little use as a step.
constexpr double kUsefulShare = 1e-2;
// A solve takes about two rounds, of three passes each.
constexpr double kRoundsPerSolve = 2, kPassesPerRound = 3;

}  // namespace

FactorCost VariableCholesky::cost() const {
  const Matrix& A = passRunner_.matrix();
  const FactorCost inner = inner_->cost();
  return {A.passCost(), inner.forming + inner.factoring,
          kRoundsPerSolve * (inner.solving + kPassesPerRound * A.passCost()),
          inner.bytes + 64 * static_cast<double>(A.rows()), inner.scratchBytes};
}

bool VariableCholesky::isUnsound() const { return !(unmet_ < kUsefulShare); }

void VariableCholesky::form(const ColumnWeights& weights) {
  keepWeights(weights);
  diagonal_ = diagonal();
}

bool VariableCholesky::tryFactor(const Vector& shift, double regularisation) {
  inverseShift_.resize(shift.size());
  rowWeights_.resize(shift.size());
  for (size_t j = 0; j < shift.size(); j++) {
    const double raised = shift[j] + regularisation * diagonal_[j];
    inverseShift_[j] = raised > kLeastInvertible ? 1 / raised : 0;
    rowWeights_[j] = inverseShift_[j] * rowScale_[j] * rowScale_[j];
  }
  inner_->setWeights([this](Block block, double*) { return &rowWeights_[block.begin]; });
  Vector inverseWeights(weights_.size());
  for (size_t i = 0; i < weights_.size(); i++)
    inverseWeights[i] = weights_[i] > kLeastInvertible ? 1 / weights_[i] : kInfinity;
  return inner_->factor(inverseWeights);
}

Vector VariableCholesky::solveOnce(const Vector& rhs) {
  const Matrix& A = passRunner_.matrix();
  Vector d = rhs, prices(A.cols()), y;
  multiplyEntries(inverseShift_.data(), d.data(), d.size());
  multiplyEntries(rowScale_.data(), d.data(), d.size());
  passRunner_.run(0, [&](Block block, double*) { A.addTransposed(block, d.data(), &prices[block.begin]); });
  inner_->solve(prices, y);
  const double* reached = passRunner_.run(
      d.size(), [&](Block block, double* sums) { A.addProduct(block, &y[block.begin], sums, nullptr); });
  for (size_t j = 0; j < d.size(); j++) d[j] = inverseShift_[j] * (rhs[j] - rowScale_[j] * reached[j]);
  return d;
}

// The norm of a residual, with the system scaled to a unit diagonal.
double VariableCholesky::sizeOf(const Vector& residual) const {
  Vector scaled(residual.size());
  for (size_t j = 0; j < scaled.size(); j++)
    scaled[j] = inverseShift_[j] > 0 ? residual[j] / std::sqrt(diagonal_[j] + 1 / inverseShift_[j]) : 0;
  return norm(scaled);
}

void VariableCholesky::solve(const Vector& rhs, Vector& d) {
  const double whole = sizeOf(rhs);
  Vector residual = rhs, refined(rhs.size());
  d = refined;
  unmet_ = whole > 0 ? kInfinity : 0;
  for (int round = 0; round < kMostRefinements && unmet_ > kRefinedShare; round++) {
    addScaled(1, solveOnce(residual), refined);
    multiply(refined, residual);
    for (size_t j = 0; j < d.size(); j++)
      residual[j] = inverseShift_[j] > 0 ? rhs[j] - residual[j] - refined[j] / inverseShift_[j] : 0;
    const double left = sizeOf(residual) / whole;
    if (!(left < unmet_)) return;
    unmet_ = left;
    d = refined;
  }
}

}  // namespace elp
