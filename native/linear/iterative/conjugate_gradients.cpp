#include "linear/iterative/conjugate_gradients.h"

#include <algorithm>
#include <cmath>

#include "kernels/elementary.h"
#include "kernels/simd.h"

namespace elp {
namespace {

// If the smallest row size is above this share of the largest, the norm alone is a good enough test.
constexpr double kVisibleSpan = 1e-6;
// The worst row may lag this far behind the norm.
constexpr double kWorstRowLag = 3;
// Rows that still lag when the squared norm is this far past its goal are too small to affect the dot products.
constexpr double kFarPastGoal = 1e-6;
// The rate is first judged at this share of the budget. It may yet speed up by this factor.
constexpr double kTrialShare = 0.25, kSpeedUp = 1.5;

}  // namespace

void addShift(const Vector& shift, const Vector& v, Vector& out) {
  vectorized([size = v.size(), v = v.data(), out = out.data(), added = shift.data()] {
#pragma omp simd
    for (size_t j = 0; j < size; j++) {
      const double sum = out[j] + added[j] * v[j];
      out[j] = added[j] < kInfinity ? sum : 0;
    }
  });
}

void ConjugateGradients::start(Operator multiply, Operator precondition, const Vector& rhs, const Accuracy& accuracy) {
  multiply_ = std::move(multiply);
  precondition_ = std::move(precondition);
  accuracy_ = accuracy;
  if (accuracy.rowSize && leastOverLargest(*accuracy.rowSize) > kVisibleSpan) accuracy_.rowSize = nullptr;
  iterations_ = 0;
  solution_.assign(rhs.size(), 0);
  residual_ = rhs;
  worstAllowed_ = kWorstRowLag * accuracy.relative * worstRow();
  restart();
}

void ConjugateGradients::restart() {
  precondition_(residual_, direction_);
  leastSize_ = firstSize_ = size_ = dot(residual_, direction_);
}

bool ConjugateGradients::hasConverged() {
  const double goal = accuracy_.relative * accuracy_.relative * firstSize_;
  if (size_ > goal) return false;
  if (!(worstRow() > worstAllowed_)) return true;
  if (size_ > kFarPastGoal * goal) return false;
  // Zeroes the residuals that are met and restarts, so that the small rows drive the iteration.
  for (size_t j = 0; j < residual_.size(); j++) {
    if (std::abs(residual_[j]) <= worstAllowed_ * (*accuracy_.rowSize)[j]) residual_[j] = 0;
  }
  restart();
  return !(size_ > 0);
}

double ConjugateGradients::worstRow() const {
  double worst = 0;
  for (size_t j = 0; accuracy_.rowSize && j < residual_.size(); j++) {
    if (std::abs(residual_[j]) > worst * (*accuracy_.rowSize)[j])
      worst = std::abs(residual_[j]) / (*accuracy_.rowSize)[j];
  }
  return worst;
}

ConjugateGradients::Ending ConjugateGradients::run(double budget, bool isImpatient) {
  const double fall = accuracy_.relative * accuracy_.relative;
  while (!hasConverged()) {
    const auto taken = static_cast<double>(iterations_);
    const bool isHopeless = taken >= std::max(2.0, kTrialShare * budget) &&
                            taken * portable::log(fall) < kSpeedUp * budget * portable::log(leastSize_ / firstSize_);
    if (taken + 1 > budget || (isImpatient && isHopeless)) return Ending::kUnfinished;
    multiply_(direction_, product_);
    const double curvature = dot(direction_, product_);
    if (!(curvature > 0)) return Ending::kBrokeDown;
    addScaled(size_ / curvature, direction_, solution_);
    addScaled(-size_ / curvature, product_, residual_);
    precondition_(residual_, preconditioned_);
    const double nextSize = dot(residual_, preconditioned_);
    addScaled(nextSize / size_, direction_, preconditioned_);
    direction_.swap(preconditioned_);
    size_ = nextSize;
    leastSize_ = std::min(leastSize_, size_);
    iterations_++;
  }
  return std::isfinite(size_) ? Ending::kConverged : Ending::kBrokeDown;
}

}  // namespace elp
