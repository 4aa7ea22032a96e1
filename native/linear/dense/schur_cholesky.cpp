#include "linear/dense/schur_cholesky.h"

#include <algorithm>
#include <cmath>

#include "kernels/simd.h"
#include "kernels/symmetric.h"

namespace elp {

SchurCholesky::SchurCholesky(const Matrix& table, TableShape shape, Team& team)
    : passRunner_(table, team),
      tableCols_(shape.width),
      keepsRows_(shape.height < shape.width),
      kept_(keepsRows_ ? Block{0, shape.height} : Block{shape.height, shape.width}),
      eliminated_(keepsRows_ ? Block{shape.height, shape.width} : Block{0, shape.height}) {}

FactorCost SchurCholesky::cost() const {
  const auto order = static_cast<double>(kept_.size);
  const double forming = order * order * static_cast<double>(eliminated_.size) * costPerFlop();
  const double pass = passRunner_.matrix().passCost();
  return {pass, forming + choleskyCost(order) + 3 * pass, 2 * pass + 0.3 * order * order,
          order * order * sizeof(double)};
}

void SchurCholesky::form(const ColumnWeights& weights) {
  weights_ = weights;
  const Matrix& table = passRunner_.matrix();
  const double* totals = passRunner_.run(table.rows(), [&](Block block, double* sums) {
    BlockScratch scratch;
    table.addProduct(block, weights_(block, scratch), sums, nullptr);
  });
  totals_.assign(totals, totals + table.rows());
}

void SchurCholesky::multiply(const Vector& v, Vector& out) {
  const double* product = multiplyByGram(passRunner_, weights_, v.data());
  out.assign(product, product + v.size());
}

// The off-diagonal block of H at a unit diagonal, for some of the eliminated lines, in the table's own order.
void SchurCholesky::packEliminated(Block lines, double* packed, size_t stride) const {
  const Block rows = keepsRows_ ? kept_ : lines;
  const Block cols = keepsRows_ ? lines : Block{0, tableCols_};
  const double* colScale = &unitScale_[unitScale_.size() - tableCols_];
  BlockScratch scratch;
  for (size_t r = 0; r < rows.size; r++) {
    const double rowScale = unitScale_[rows.begin + r];
    forBlocks(cols, kWidestBlock, [&](Block part) {
      const double* w = weights_({(rows.begin + r) * tableCols_ + part.begin, part.size}, scratch);
      double* out = packed + r * stride + (part.begin - cols.begin);
      vectorized([=] {
#pragma omp simd
        for (size_t k = 0; k < part.size; k++) out[k] = w[k] * rowScale * colScale[part.begin + k];
      });
    });
  }
}

bool SchurCholesky::tryFactor(const Vector& shift, double regularisation) {
  const size_t order = kept_.size;
  // Only the lower triangle is touched, so on small pages about half of this takes memory.
  if (factor_.size() == 0) factor_ = Buffer<double>(order * order, false);
  unitScale_.resize(shift.size());
  for (size_t j = 0; j < shift.size(); j++) {
    unitScale_[j] = totals_[j] + shift[j] > 0 ? 1 / std::sqrt(totals_[j] + shift[j]) : 0;
  }
  for (size_t k = 0; k < order; k++) {
    std::fill_n(&factor_[k * (order + 1)], order - k, 0.0);
    factor_[k * (order + 1)] = 1 + regularisation;
  }
  const auto pack = [this](Block lines, double* packed, size_t stride) { packEliminated(lines, packed, stride); };
  addOuterProducts(passRunner_.team(), {order, eliminated_.size, keepsRows_, pack}, -1, factor_.data());
  return factorCholesky(passRunner_.team(), order, factor_.data());
}

void SchurCholesky::solve(const Vector& rhs, Vector& d) {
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
}

}  // namespace elp
