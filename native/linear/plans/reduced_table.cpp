#include "linear/plans/reduced_table.h"

#include "linear/factorisation.h"

namespace elp {

ReducedTable::ReducedTable(Plan& plan, const Vector& totals, const Vector& shift, const Vector& rhs)
    : plan_(plan),
      rhs_(rhs),
      height_(plan.shape.height),
      width_(rhs.size() - height_),
      diagonal_(rhs.size()),
      inverse_(rhs.size()) {
  for (size_t j = 0; j < rhs.size(); j++) {
    const double entry = totals[j] * (1 + kPivotRegularisations[0]) + shift[j];
    if (entry > kLeastInvertible && entry < kInfinity) diagonal_[j] = entry, inverse_[j] = 1 / entry;
  }
}

void ReducedTable::start(ConjugateGradients& iteration, const Accuracy& accuracy,
                         const Plan::Preconditioner& precondition) {
  // out = from − sums, on the entries of the second side that are free.
  const auto subtract = [this](const double* from, const double* sums, Vector& out) {
    out.resize(width_);
    for (size_t k = 0; k < width_; k++) out[k] = inverse_[height_ + k] > 0 ? from[k] - sums[k] : 0;
  };
  const auto multiply = [this, subtract](const Vector& v, Vector& out) {
    out = v;
    multiplyEntries(&diagonal_[height_], out.data(), width_);
    const auto eliminate = [&](size_t line, double product) { return product * inverse_[line]; };
    subtract(out.data(), plan_.passOverLines(v.data(), eliminate), out);
  };
  const auto divide = [this](const Vector& r, Vector& out) {
    out = r;
    multiplyEntries(&inverse_[height_], out.data(), width_);
  };
  Vector reduced(width_);
  const auto firstSide = [&](size_t line, double) { return rhs_[line] * inverse_[line]; };
  subtract(&rhs_[height_], plan_.passOverLines(reduced.data(), firstSide), reduced);
  if (accuracy.rowSize)
    rowSize_.assign(accuracy.rowSize->end() - static_cast<ptrdiff_t>(width_), accuracy.rowSize->end());
  iteration.start(multiply, precondition ? precondition : divide, reduced,
                  {accuracy.relative, accuracy.rowSize ? &rowSize_ : nullptr});
}

Vector ReducedTable::expand(const Vector& second) const {
  Vector d(height_);
  plan_.passOverLines(second.data(),
                      [&](size_t line, double product) { return d[line] = (rhs_[line] - product) * inverse_[line]; });
  d.insert(d.end(), second.begin(), second.end());
  return d;
}

}  // namespace elp
