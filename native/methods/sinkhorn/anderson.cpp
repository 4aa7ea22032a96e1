#include "methods/sinkhorn/anderson.h"

#include "kernels/panel_cholesky.h"

namespace elp {
namespace {

// Successive changes are nearly parallel, and without this ridge their shares would be huge.
constexpr double kRidge = 1e-12;

}  // namespace

void Anderson::forget() {
  changes_.clear();
  lastStep_.clear();
}

// Least squares, by the normal equations. Empty if they are singular.
Vector Anderson::bestShares(const Vector& step) const {
  const size_t count = changes_.size();
  Vector gram(count * count), shares(count);
  for (size_t k = 0; k < count; k++) {
    for (size_t l = k; l < count; l++) gram[k * count + l] = changes_[k].products[l - k];
    gram[k * (count + 1)] *= 1 + kRidge;
    shares[k] = dot(changes_[k].ofWeightedStep, step);
  }
  if (count == 0 || !factorPanel(gram.data(), count, count, count)) return {};
  substituteDown({gram.data(), count, count, count}, shares.data());
  substituteUp({gram.data(), count, count, count}, shares.data());
  return allFinite(shares) ? shares : Vector();
}

void Anderson::advance(const Vector& step, Vector& v) {
  addScaled(1, step, v);
  if (!lastStep_.empty()) {
    if (changes_.size() == memory_) changes_.pop_back();
    Vector ofStep = step;
    addScaled(-1, lastStep_, ofStep);
    Change& change = changes_.emplace_front(Change{ofStep, v, {}});
    multiplyEntries(weights_.data(), change.ofWeightedStep.data(), v.size());
    addScaled(-1, lastImage_, change.ofImage);
    for (const Change& other : changes_) change.products.push_back(dot(other.ofWeightedStep, ofStep));
  }
  lastStep_ = step;
  lastImage_ = v;
  const Vector shares = bestShares(step);
  for (size_t k = 0; k < shares.size(); k++) addScaled(-shares[k], changes_[k].ofImage, v);
}

}  // namespace elp
