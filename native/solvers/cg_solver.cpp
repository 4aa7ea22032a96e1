#include "solvers/cg_solver.h"

#include <algorithm>

namespace elp {

CgSolver::CgSolver(Sweeper& sweeper, const Vector& rowScale) : sweeper_(sweeper), rowScale_(rowScale) {}

void CgSolver::setBudget(size_t iterations, bool strict) {
  budget_ = iterations;
  strict_ = strict;
}

void CgSolver::setWeights(const ColumnWeights& weights) {
  weights_ = weights;
  const Matrix& A = sweeper_.matrix();
  const size_t m = A.rows();
  const double* totals = sweeper_.run(2 * m + 1, [&](Block block, double* sums) {
    BlockScratch scratch;
    const double* w = weights_(block, scratch);
    A.addProduct(block, w, sums, nullptr);
    A.addSquares(block, w, rowScale_.data(), sums + m);
    sums[2 * m] += sum(w, block.size);
  });
  moments_.first.resize(m);
  for (size_t j = 0; j < m; j++) moments_.first[j] = totals[j] * rowScale_[j];
  moments_.second.assign(totals + m, totals + 2 * m);
  moments_.weight = totals[2 * m];
}

void CgSolver::multiply(const Vector& v, Vector& out) {
  unscaled_.resize(v.size());
  for (size_t j = 0; j < v.size(); j++) unscaled_[j] = v[j] * rowScale_[j];
  const double* product = multiplyByGram(sweeper_, weights_, unscaled_.data());
  out.resize(v.size());
  for (size_t j = 0; j < v.size(); j++) out[j] = product[j] * rowScale_[j];
}

bool CgSolver::solve(const Vector& shift, const Vector& rhs, double accuracy, Vector& d) {
  const size_t m = rhs.size();
  preconditioner_.update(moments_, shift);
  d.assign(m, 0);
  residual_ = rhs;
  preconditioner_.apply(residual_, direction_);
  double size = dot(residual_, direction_);
  const double goal = accuracy * accuracy * size;
  for (size_t iteration = 0; size > goal; iteration++) {
    if (iteration == budget_) {
      budget_ = std::min(budget_ + budget_ / 16, 2 * m + 200);
      return !strict_ && allFinite(d);
    }
    multiply(direction_, product_);
    for (size_t j = 0; j < m; j++) {
      const double lift = shift[j] + kDiagonalLifts[0] * moments_.second[j];
      product_[j] = shift[j] < kInfinity ? product_[j] + lift * direction_[j] : 0;
    }
    const double curvature = dot(direction_, product_);
    if (!(curvature > 0)) return iteration > 0 && !strict_ && allFinite(d);
    addScaled(size / curvature, direction_, d);
    addScaled(-size / curvature, product_, residual_);
    preconditioner_.apply(residual_, preconditioned_);
    const double nextSize = dot(residual_, preconditioned_);
    addScaled(nextSize / size, direction_, preconditioned_);
    direction_.swap(preconditioned_);
    size = nextSize;
  }
  return allFinite(d);
}

}  // namespace elp
