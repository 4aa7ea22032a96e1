#include "dual/plan_operator.h"

#include "kernels/elementary.h"

namespace elp {
namespace {

// Scales are clamped to this range, so that their logarithms and small fractions of them are normal doubles.
constexpr double kLeastScale = 1e-290, kLargestScale = 1e290;

}  // namespace

PlanOperator::PlanOperator(const Model& model, double tolerance, Team& team)
    : model_(model),
      tolerance_(tolerance),
      gibbsPlan_(model.structure->geometry->gibbsPlan(team)),
      sources_(gibbsPlan_->shape.height),
      lines_(sources_ + gibbsPlan_->shape.width) {}

// The terms common to all pairs go into the sources' exponents: the total's multiplier, and the constants in the base.
Exponents PlanOperator::exponentsAt(const Vector& u) const {
  const auto ofLines = [&](Vector rows, double constant) {
    for (size_t i = 0; i < sources_; i++) rows[i] += constant + (hasTotal() ? rows[lines_] : 0);
    rows.resize(lines_);
    return rows;
  };
  Exponents exponents{model_.sharpness * model_.rate, ofLines(u, model_.baseOffset() - model_.sharpness), {}};
  if (model_.absorbed.depth() == 0) return exponents;
  Vector absorbed(u.size());
  for (size_t j = 0; j < u.size(); j++) absorbed[j] = model_.absorbed.of(j);
  exponents.absorbed = ofLines(std::move(absorbed), 0);
  return exponents;
}

// The expected size of each line: its target, or under a total, its cap's share of that total.
Vector PlanOperator::scalesAt(const Vector& u) const {
  Vector scales(lines_);
  for (const Block side : {Block{0, sources_}, Block{sources_, lines_ - sources_}}) {
    const double share = hasTotal() ? model_.upper[lines_] / sum(&model_.upper[side.begin], side.size) : 1;
    for (size_t j = side.begin; j < side.begin + side.size; j++) {
      const double asked = model_.isRelative(j) ? model_.relativeTarget(j, u[j]) : share * model_.upper[j];
      scales[j] = asked > kLeastScale ? std::min(asked, kLargestScale) : kLeastScale;
    }
  }
  return scales;
}

Vector PlanOperator::withTotal(Vector lines) const {
  if (hasTotal()) lines.push_back(sum(lines.data(), sources_));
  return lines;
}

void PlanOperator::evaluate(Point& point, const Pass&) {
  GibbsPlan::Sums sums = gibbsPlan_->moveTo(exponentsAt(point.u), scalesAt(point.u), tolerance_);
  point.magnitude = point.activity = withTotal(std::move(sums.found));
  point.skipped = sums.skipped.empty() ? Vector() : withTotal(std::move(sums.skipped));
  point.conjugate = point.mass = sum(point.activity.data(), sources_);
  point.gain = point.mass - dot(point.u, point.activity);
  point.overflowed = !(point.mass < cappedExp(kLargestExponent));
  point.moments = {point.mass, point.activity, point.activity};
}

Vector PlanOperator::stretchResponse(const Vector&) {
  return withTotal(gibbsPlan_->weightedExponents(model_.typicalExponent));
}

Vector PlanOperator::logSums(const Vector& u, const std::vector<bool>& isWanted) {
  std::vector<bool> ofLines = isWanted;
  const bool wantsTotal = hasTotal() && isWanted[lines_];
  if (wantsTotal) std::fill_n(ofLines.begin(), sources_, true);
  Vector logs = gibbsPlan_->logSums(exponentsAt(u), ofLines);
  if (!wantsTotal) return logs;
  const double top = *std::max_element(logs.data(), logs.data() + sources_);
  double total = 0;
  for (size_t i = 0; i < sources_; i++) total += portable::exp(logs[i] - top);
  logs.push_back(top + portable::log(total));
  return logs;
}

}  // namespace elp
