#include "methods/ralg/dilated_space.h"

#include <algorithm>
#include <cmath>

namespace elp {

DilatedSpace::DilatedSpace(const Vector& gradient, Team& team)
    : order_(gradient.size()),
      entries_(order_ * order_),
      view_(order_, order_, entries_.data(), false),
      passRunner_(view_, team) {
  reset(gradient);
}

void DilatedSpace::reset(const Vector& gradient) {
  passRunner_.run(0, [&](Block block, double*) {
    std::fill_n(&entries_[block.begin * order_], block.size * order_, 0.0);
    for (size_t k = block.begin; k < block.begin + block.size; k++) entries_[k * (order_ + 1)] = 1;
  });
  pendingAxis_.clear();
  transformed_ = direction_ = gradient;
  scale(1 / norm(gradient), direction_);
}

bool DilatedSpace::dilate(const Vector& gradient, double alpha) {
  // Working in a power-of-two unit keeps huge gradients from overflowing, and changes no rounding.
  const double unit = std::ldexp(1.0, std::ilogb(std::max({norm(gradient), norm(transformed_), 1e-300})));
  Vector g = gradient, fresh(order_), axis(order_);
  scale(1 / unit, g);
  const double* totals = passRunner_.run(2 * order_, [&](Block block, double* sums) {
    if (!pendingAxis_.empty()) {
      cblas_dger(CblasColMajor, blasSize(order_), blasSize(block.size), 1, pendingImage_.data(), 1,
                 &pendingAxis_[block.begin], 1, &entries_[block.begin * order_], blasSize(order_));
    }
    view_.addTransposed(block, g.data(), &fresh[block.begin]);
    for (size_t k = block.begin; k < block.begin + block.size; k++) axis[k] = fresh[k] - transformed_[k] / unit;
    view_.addProduct(block, &fresh[block.begin], sums, nullptr);
    view_.addProduct(block, &axis[block.begin], sums + order_, nullptr);
  });
  direction_.assign(totals, totals + order_);
  pendingAxis_.clear();

  if (const double length = norm(axis); length > 1e-300) {
    // With β = 1/α − 1 and t = Bᵀg: the new Bᵀg is t + β(ξ·t)ξ, and the new B Bᵀg is Bt + β(2 + β)(ξ·t) Bξ.
    const double beta = 1 / alpha - 1;
    scale(1 / length, axis);
    pendingImage_.assign(totals + order_, totals + 2 * order_);
    scale(beta / length, pendingImage_);
    const double along = dot(axis, fresh);
    addScaled(beta * along, axis, fresh);
    addScaled((2 + beta) * along, pendingImage_, direction_);
    pendingAxis_ = std::move(axis);
  }
  scale(1 / norm(fresh), direction_);
  transformed_ = std::move(fresh);
  scale(unit, transformed_);
  return allFinite(direction_) && dot(direction_, g) > 0;
}

double DilatedSpace::renormalise() {
  constexpr double kFactor = 0x1p100;
  if (norm(direction_) * kFactor > 1) return 1;
  passRunner_.run(0, [&](Block block, double*) {
    for (size_t k = block.begin * order_; k < (block.begin + block.size) * order_; k++) entries_[k] *= kFactor;
  });
  for (Vector* vector : {&transformed_, &direction_, &pendingImage_}) scale(kFactor, *vector);
  return kFactor;
}

}  // namespace elp
