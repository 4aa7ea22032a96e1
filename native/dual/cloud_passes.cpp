#include "dual/cloud_passes.h"

#include "kernels/elementary.h"
#include "matrix/clouds/soft_maximum.h"

namespace elp {
namespace {

// Scales stay within these, where their logarithms and shares of them are ordinary numbers.
constexpr double kLeastScale = 1e-290, kLargestScale = 1e290;
// A hidden line is only brought into sight, so its sum may lack this share.
constexpr double kDepthShare = 0.1;

}  // namespace

CloudPasses::CloudPasses(const Model& model, Team& team)
    : model_(model),
      A_(*model.A->asClouds()),
      sources_(A_.clouds.sources->size()),
      lines_(A_.clouds.lines()),
      team_(team),
      kernel_(A_.clouds, team) {}

// The sources take what all pairs share: the total's multiplier, and the constant in Model::readBase.
Exponents CloudPasses::exponentsAt(const Vector& u) const {
  const auto spread = [&](Vector rows, double constant, double filler) {
    for (size_t i = 0; i < sources_; i++) rows[i] += constant + (A_.hasTotal() ? rows[lines_] : 0);
    return LineValues::of(A_.clouds, rows, filler);
  };
  const double sharpness = model_.sharpness;
  Exponents exponents{
      sharpness * A_.rate, spread(u, (1 - sharpness) * model_.typicalExponent - sharpness, -kInfinity), {}};
  if (model_.absorbed.depth() == 0) return exponents;
  Vector absorbed(u.size());
  for (size_t j = 0; j < u.size(); j++) absorbed[j] = model_.absorbed.of(j);
  exponents.absorbed = spread(std::move(absorbed), 0, 0);
  return exponents;
}

// What each line asks for; under a total, its share of that.
Vector CloudPasses::scalesAt(const Vector& u) const {
  Vector scales(lines_);
  for (const Block side : {Block{0, sources_}, Block{sources_, lines_ - sources_}}) {
    const double share = A_.hasTotal() ? model_.upper[lines_] / sum(&model_.upper[side.begin], side.size) : 1;
    for (size_t j = side.begin; j < side.begin + side.size; j++) {
      const double asked = model_.isRelative(j) ? model_.relativeTarget(j, u[j]) : share * model_.upper[j];
      scales[j] = asked > kLeastScale ? std::min(asked, kLargestScale) : kLeastScale;
    }
  }
  return scales;
}

Vector CloudPasses::withTotal(Vector lines) const {
  if (A_.hasTotal()) lines.push_back(sum(lines.data(), sources_));
  return lines;
}

void CloudPasses::sweep(Point& point) {
  Vector scales = scalesAt(point.u);
  point.magnitude = point.activity = withTotal(kernel_.moveTo(exponentsAt(point.u), scales, A_.skippedShare));
  scale(kernel_.density() < 1 ? A_.skippedShare : 0, scales);
  point.skipped = skipped_ = withTotal(std::move(scales));
  point.conjugate = point.mass = sum(point.activity.data(), sources_);
  point.gain = point.mass - dot(point.u, point.activity);
  point.overflowed = !(point.mass < cappedExp(kLargestExponent));
  point.moments = {point.mass, point.activity, point.activity};
  factors_.clear();
}

Vector CloudPasses::stretchResponse() { return withTotal(kernel_.weightedExponents(model_.typicalExponent)); }

Vector CloudPasses::depths() {
  const Exponents& exponents = kernel_.exponents();
  LineValues whole = exponents.own;
  if (!exponents.absorbed.sinks.empty()) {
    addScaled(1, exponents.absorbed.sources, whole.sources);
    addScaled(1, exponents.absorbed.sinks, whole.sinks);
  }
  Vector depths(model_.rows());
  const auto fathom = [&](const Cloud& own, const Vector& ownU, const Cloud& other, const Vector& otherU,
                          size_t first) {
    const SoftMaximum logSum(other, A_.clouds.metric, exponents.rate, otherU.data(), kDepthShare);
    forPoints(team_, own.size(), [&](size_t k) {
      if (kernel_.sums()[first + k] <= skipped_[first + k]) depths[first + k] = -ownU[k] - logSum.at(own.pointAt(k));
    });
  };
  fathom(*A_.clouds.sources, whole.sources, *A_.clouds.sinks, whole.sinks, 0);
  fathom(*A_.clouds.sinks, whole.sinks, *A_.clouds.sources, whole.sources, sources_);
  // The total is about as deep as the highest of its lines.
  for (size_t i = 0; A_.hasTotal() && i < sources_; i++) {
    const double depth = depths[i] != 0 ? depths[i] : -portable::log(kernel_.sums()[i]);
    depths[lines_] = i == 0 ? depth : std::min(depths[lines_], depth);
  }
  return depths;
}

void CloudPasses::rescale(const Vector& factors, Vector& activity) {
  factors_.resize(factors.size(), 1);
  for (size_t j = 0; j < factors.size(); j++) factors_[j] *= factors[j] > 0 ? factors[j] : 1;
  if (A_.hasTotal() && factors[lines_] > 0) return scale(factors[lines_], activity);
  const double common = A_.hasTotal() ? factors_[lines_] : 1;
  activity.resize(lines_);
  const double* sums = kernel_.passOverLines(&factors_[sources_], [&](size_t line, double product) {
    activity[line] = common * factors_[line] * product;
    return common * factors_[line];
  });
  for (size_t j = sources_; j < lines_; j++) activity[j] = factors_[j] * sums[j - sources_];
  activity = withTotal(std::move(activity));
}

}  // namespace elp
