#include "linear/dense/dense_cholesky.h"

#include <algorithm>
#include <cmath>

#include "kernels/blas.h"
#include "kernels/symmetric.h"

namespace elp {
namespace {

// Runs body(0) … body(order − 1), in parallel where the triangle is large enough to pay for it.
template <class Body>
void forColumns(Team& team, size_t order, Body body) {
  const size_t tasks = order / 128 + 1;
  team.forEach(tasks, [&](size_t task) {
    const Block part = partOf(order, task, tasks);
    for (size_t k = part.begin; k < part.begin + part.size; k++) body(k);
  });
}

}  // namespace

DenseCholesky::DenseCholesky(const Matrix& matrix, const Vector& rowScale, Team& team)
    : matrix_(matrix), rowScale_(rowScale), team_(team), order_(matrix.rows()) {}

FactorCost DenseCholesky::cost() const {
  const auto order = static_cast<double>(order_);
  FactorCost cost{matrix_.gramCost(), choleskyCost(order), 0.3 * order * order,
                  16 * (order * order + matrix_.whole().widestPart)};
  cost.maySample = matrix_.isDense();
  return cost;
}

bool DenseCholesky::isUnsound() const {
  for (size_t k = 0; k < free_.size(); k++) {
    if (squared(factor_[k * (free_.size() + 1)]) < kLeastSoundPivot) return true;
  }
  return false;
}

void DenseCholesky::form(const ColumnWeights& weights) {
  if (gram_.size() == 0) {
    gram_ = Buffer<double>(order_ * order_);
    factor_ = Buffer<double>(order_ * order_);
  }
  forColumns(team_, order_, [&](size_t k) { std::fill_n(&gram_[k * (order_ + 1)], order_ - k, 0.0); });
  matrix_.addGram(team_, weights, rowScale_.data(), gram_.data());
}

void DenseCholesky::multiply(const Vector& v, Vector& out) {
  out.assign(order_, 0);
  if (order_ == 0) return;
  cblas_dsymv(CblasColMajor, CblasLower, blasSize(order_), 1, gram_.data(), blasSize(order_), v.data(), 1, 1,
              out.data(), 1);
}

bool DenseCholesky::tryFactor(const Vector& shift, double regularisation) {
  free_.clear();
  unitScale_.clear();
  for (size_t j = 0; j < order_; j++) {
    const double diagonal = gram_[j * (order_ + 1)] + shift[j];
    if (!(diagonal > 0 && diagonal < kInfinity)) continue;
    free_.push_back(j);
    unitScale_.push_back(1 / std::sqrt(diagonal));
  }
  const size_t size = free_.size();
  forColumns(team_, size, [&](size_t k) {
    const double* source = &gram_[free_[k] * order_];
    double* column = &factor_[k * size];
    column[k] = 1 + regularisation;
    for (size_t l = k + 1; l < size; l++) column[l] = source[free_[l]] * unitScale_[l] * unitScale_[k];
  });
  return factorCholesky(team_, size, factor_.data());
}

void DenseCholesky::solve(const Vector& rhs, Vector& d) {
  Vector packed(free_.size());
  for (size_t k = 0; k < free_.size(); k++) packed[k] = rhs[free_[k]] * unitScale_[k];
  solveCholesky(free_.size(), factor_.data(), packed.data());
  d.assign(order_, 0);
  for (size_t k = 0; k < free_.size(); k++) d[free_[k]] = packed[k] * unitScale_[k];
}

}  // namespace elp
