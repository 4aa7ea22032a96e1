#include "matrix/clouds/soft_maximum.h"

#include <cmath>

#include "kernels/elementary.h"
#include "kernels/simd.h"

namespace elp {

// A running sum, whose value is total·exp(top).
struct SoftMaximum::Sum {
  const Vector& x;
  double* mean;
  double top = -kInfinity, total = 0;
};

SoftMaximum::SoftMaximum(const Cloud& cloud, Metric metric, double rate, const double* u, double share)
    : cloud_(cloud),
      metric_(metric),
      rate_(rate),
      depth_(portable::log(static_cast<double>(cloud.size()) / share)),
      u_(cloud.padded(u, -kInfinity)),
      largest_(2 * cloud.leaves()) {
  findLargest(cloud.root());
}

double SoftMaximum::findLargest(Box box) {
  const double* own = &u_[box.firstLeaf * kLeaf];
  return largest_[box.index] = box.isLeaf() ? *std::max_element(own, own + kLeaf)
                                            : std::max(findLargest(box.first()), findLargest(box.second()));
}

double SoftMaximum::boundOver(Box box, const Vector& x) const {
  double square = 0;
  for (size_t axis = 0; axis < x.size(); axis++)
    square += squared(std::max(std::abs(x[axis] - cloud_.centre(box)[axis]) - cloud_.halfWidths(box)[axis], 0.0));
  return largest_[box.index] - rate_ * costOf(metric_, square);
}

// The more promising half goes first, so that more of the other is left out.
void SoftMaximum::addBox(Box box, double bound, Sum& sum) const {
  if (bound < sum.top - depth_) return;
  if (box.isLeaf()) return addLeaf(box.firstLeaf, sum);
  std::pair near(boundOver(box.first(), sum.x), box.first()), far(boundOver(box.second(), sum.x), box.second());
  if (near.first < far.first) std::swap(near, far);
  addBox(near.second, near.first, sum);
  addBox(far.second, far.first, sum);
}

void SoftMaximum::addLeaf(size_t leaf, Sum& sum) const {
  vectorized([&sum, points = cloud_.leaf(leaf), u = &u_[leaf * kLeaf], dims = cloud_.dims(), rate = rate_,
              depth = depth_, takesRoot = metric_ == Metric::kEuclidean] {
    double terms[kLeaf] = {};
    for (size_t axis = 0; axis < dims; axis++) {
      const double x = sum.x[axis];
#pragma omp simd
      for (size_t k = 0; k < kLeaf; k++) terms[k] += squared(points[axis * kLeaf + k] - x);
    }
    for (size_t k = 0; takesRoot && k < kLeaf; k++) terms[k] = std::sqrt(terms[k]);
#pragma omp simd
    for (size_t k = 0; k < kLeaf; k++) terms[k] = u[k] - rate * terms[k];
    const double own = *std::max_element(terms, terms + kLeaf), top = std::max(sum.top, own);
    if (!(own - top > -depth)) return;
    const double fall = top > sum.top ? cappedExp(sum.top - top) : 1;
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t k = 0; k < kLeaf; k++) total += terms[k] = cappedExp(terms[k] - top);
    sum.total = fall * sum.total + total;
    sum.top = top;
    for (size_t axis = 0; sum.mean && axis < dims; axis++)
      sum.mean[axis] = fall * sum.mean[axis] + dot(terms, points + axis * kLeaf, kLeaf);
  });
}

double SoftMaximum::at(const Vector& x, double* mean) const {
  Sum sum{x, mean};
  if (mean) std::fill_n(mean, x.size(), 0.0);
  addBox(cloud_.root(), kInfinity, sum);
  for (size_t axis = 0; mean && axis < x.size(); axis++) mean[axis] /= sum.total;
  return sum.top + portable::log(sum.total);
}

Vector softMaxima(const Clouds& at, const Clouds& over, const Vector& u, double rate, const std::vector<bool>& isWanted,
                  Team& team) {
  // These sums only set a line's order of magnitude, so 10% is accurate enough.
  constexpr double kSkippedShare = 0.1;
  Vector logs(at.lines());
  const auto takeSide = [&](const Cloud& own, size_t firstLine, const Cloud& others, const double* ofOthers) {
    const SoftMaximum logSum(others, at.metric, rate, ofOthers, kSkippedShare);
    forPoints(team, own.size(), [&](size_t k) {
      if (isWanted[firstLine + k]) logs[firstLine + k] = logSum.at(own.pointAt(k));
    });
  };
  takeSide(*at.sources, 0, *over.sinks, &u[over.sources->size()]);
  takeSide(*at.sinks, at.sources->size(), *over.sources, u.data());
  return logs;
}

}  // namespace elp
