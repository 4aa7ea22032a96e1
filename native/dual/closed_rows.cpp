#include "dual/closed_rows.h"

#include <algorithm>
#include <cmath>

#include "kernels/elementary.h"

namespace elp {

ClosedRows::ClosedRows(Evaluator& evaluator, const Point& point)
    : model_(evaluator.model()), passRunner_(evaluator.columns()->passRunner()), isClosed_(model_.rows()) {
  model_.unscale(point.u, userU_);
  for (size_t j = 0; j < model_.rows(); j++)
    isClosed_[j] = model_.hasEntries() && model_.isHard(j) && point.u[j] != 0 && point.magnitude[j] == 0;
}

// One pass that calls visit(sums, row, variable, entry, exponent) for each variable held at zero by exactly one closed
// row.
template <class Visit>
Vector ClosedRows::passOverHeld(size_t width, size_t maxima, Visit visit) {
  const auto body = [&](Block block, double* sums) {
    BlockScratch exponents, holders;
    model_.readBase(block, exponents);
    model_.columns()->addTransposed(block, userU_.data(), exponents);
    std::fill_n(holders.values, block.size, 0.0);
    model_.columns()->visit(block, [&](size_t j, size_t i, double) { holders[i] += isClosed_[j] ? 1 : 0; });
    model_.columns()->visit(block, [&](size_t j, size_t i, double a) {
      const bool isLive = exponents[i] > -kInfinity && model_.variables->upperOf(block.begin + i) > 0;
      if (isClosed_[j] && holders[i] == 1 && isLive) visit(sums, j, block.begin + i, a, exponents[i]);
    });
  };
  const double* totals = passRunner_.run(width, body, maxima);
  return Vector(totals, totals + width);
}

void ClosedRows::writeDerivatives(const double* projected, double* b) {
  if (std::count(isClosed_.begin(), isClosed_.end(), true) == 0) return;
  const size_t m = model_.rows();
  // A pass's maxima start from zero, so the least entry and the highest exponent are found as reciprocals.
  const Vector reach = passOverHeld(
      m, m, [&](double* most, size_t j, size_t, double a, double) { most[j] = std::max(most[j], 1 / std::abs(a)); });
  const auto isFirst = [&](size_t j, double a) { return 1 / std::abs(a) == reach[j]; };
  const Vector nearness = passOverHeld(m, m, [&](double* most, size_t j, size_t, double a, double z) {
    if (isFirst(j, a)) most[j] = std::max(most[j], -1 / z);
  });
  const Vector totals = passOverHeld(2 * m, 0, [&](double* sums, size_t j, size_t i, double a, double z) {
    const double share = isFirst(j, a) ? portable::exp(std::min(z + 1 / nearness[j], 0.0)) : 0;
    sums[j] += share * projected[i] / a;
    sums[m + j] += share;
  });
  for (size_t j = 0; j < m; j++) {
    if (totals[m + j] > 0) b[j] = totals[j] / totals[m + j];
  }
}

}  // namespace elp
