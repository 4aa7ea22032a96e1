#include "solvers/schur_solver.h"

#include <algorithm>
#include <cmath>

#include "kernels/simd.h"
#include "kernels/symmetric.h"

namespace elp {

SchurSolver::SchurSolver(const Matrix& table, size_t tableRows, size_t tableCols, Team& team)
    : sweeper_(table, team),
      tableCols_(tableCols),
      keepsRows_(tableRows < tableCols),
      kept_(keepsRows_ ? Block{0, tableRows} : Block{tableRows, tableCols}),
      eliminated_(keepsRows_ ? Block{tableRows, tableCols} : Block{0, tableRows}) {}

DirectCost SchurSolver::cost() const {
  const auto order = static_cast<double>(kept_.size);
  const double forming = order * order * static_cast<double>(eliminated_.size) * kCostPerFlop;
  return {forming + choleskyCost(order) + 6 * sweeper_.matrix().passCost(), order * order * sizeof(double)};
}

void SchurSolver::setWeights(const ColumnWeights& weights) {
  weights_ = weights;
  factoredShift_.clear();
  const Matrix& table = sweeper_.matrix();
  const double* totals = sweeper_.run(table.rows(), [&](Block block, double* sums) {
    BlockScratch scratch;
    table.addProduct(block, weights_(block, scratch), sums, nullptr);
  });
  totals_.assign(totals, totals + table.rows());
}

void SchurSolver::multiply(const Vector& v, Vector& out) {
  const double* product = multiplyByGram(sweeper_, weights_, v.data());
  out.assign(product, product + v.size());
}

// The off-diagonal block of H at a unit diagonal, for some of the eliminated lines, in the table's own order.
void SchurSolver::packEliminated(Block lines, double* packed) const {
  const Block rows = keepsRows_ ? kept_ : lines;
  const Block cols = keepsRows_ ? lines : Block{0, tableCols_};
  const double* colScale = &unitScale_[unitScale_.size() - tableCols_];
  BlockScratch scratch;
  for (size_t r = 0; r < rows.size; r++) {
    const double rowScale = unitScale_[rows.begin + r];
    forBlocks(cols, kWidestBlock, [&](Block part) {
      const double* w = weights_({(rows.begin + r) * tableCols_ + part.begin, part.size}, scratch);
      double* out = packed + r * cols.size + (part.begin - cols.begin);
      vectorized([=] {
#pragma omp simd
        for (size_t k = 0; k < part.size; k++) out[k] = w[k] * rowScale * colScale[part.begin + k];
      });
    });
  }
}

bool SchurSolver::factor(const Vector& shift, double lift) {
  const size_t order = kept_.size;
  // Only the lower triangle is touched, so on small pages about half of this takes memory.
  if (factor_.size() == 0) factor_ = Buffer<double>(order * order, false);
  unitScale_.resize(shift.size());
  for (size_t j = 0; j < shift.size(); j++) {
    unitScale_[j] = totals_[j] + shift[j] > 0 ? 1 / std::sqrt(totals_[j] + shift[j]) : 0;
  }
  for (size_t k = 0; k < order; k++) {
    std::fill_n(&factor_[k * (order + 1)], order - k, 0.0);
    factor_[k * (order + 1)] = 1 + lift;
  }
  const auto pack = [this](Block lines, double* packed) { packEliminated(lines, packed); };
  addOuterProducts(sweeper_.team(), {order, eliminated_.size, keepsRows_, pack}, -1, factor_.data());
  if (!factorCholesky(sweeper_.team(), order, factor_.data())) return false;
  factoredShift_ = shift;
  return true;
}

bool SchurSolver::solve(const Vector& shift, const Vector& rhs, double, Vector& d) {
  if (shift != factoredShift_) {
    factoredShift_.clear();
    const auto succeeds = [&](double lift) { return factor(shift, lift); };
    if (std::none_of(std::begin(kDiagonalLifts), std::end(kDiagonalLifts), succeeds)) return false;
  }
  // d = (rhs − H other) / diagonal on one side, where `other` is zero on that side.
  const auto solveDiagonal = [&](Block side, const Vector& coupling) {
    for (size_t j = side.begin; j < side.begin + side.size; j++) {
      d[j] = (rhs[j] - coupling[j]) * unitScale_[j] * unitScale_[j];
    }
  };
  Vector coupling(rhs.size());
  d.assign(rhs.size(), 0);
  solveDiagonal(eliminated_, coupling);
  multiply(d, coupling);

  d.assign(rhs.size(), 0);
  const size_t keptEnd = kept_.begin + kept_.size;
  for (size_t j = kept_.begin; j < keptEnd; j++) d[j] = (rhs[j] - coupling[j]) * unitScale_[j];
  solveCholesky(kept_.size, factor_.data(), &d[kept_.begin]);
  for (size_t j = kept_.begin; j < keptEnd; j++) d[j] *= unitScale_[j];

  multiply(d, coupling);
  solveDiagonal(eliminated_, coupling);
  return allFinite(d);
}

}  // namespace elp
