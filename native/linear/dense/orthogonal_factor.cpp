#include "linear/dense/orthogonal_factor.h"

#include <cmath>

#include "kernels/householder.h"
#include "kernels/symmetric.h"

namespace elp {
namespace {

// The rows that are absorbed at once stay in the second-level cache.
constexpr size_t kAbsorbedRows = 256;
// Each chunk of columns has a triangle of its own, and joining two costs as much as `order` columns.
constexpr size_t kMostTriangles = 16, kColumnsPerOrder = 4;
// A reflection's flop costs this many of a plain product's, and packing an entry this much.
constexpr double kReflectionSlowness = 3, kCostPerPackedEntry = 4;

// Updates `triangle` so that its L Lᵀ gains B Bᵀ, where B is the listed `rows` of the lower triangle `other`, of order
// `order`.
void absorbTriangle(const double* other, size_t order, const std::vector<size_t>& rows, double* triangle, Team& team) {
  Vector block(kAbsorbedRows * rows.size());
  forBlocks({0, order}, kAbsorbedRows, [&](Block columns) {
    if (team.mustStop()) return;
    for (size_t k = 0; k < rows.size(); k++) {
      for (size_t c = 0; c < columns.size; c++)
        block[k * columns.size + c] = other[(columns.begin + c) * order + rows[k]];
    }
    absorbRows(rows.size(), triangle, block.data(), columns.size);
  });
  team.checkpoint();
}

}  // namespace

size_t OrthogonalFactor::chunks() const {
  const Matrix& A = passRunner_.matrix();
  return std::clamp<size_t>(A.cols() / std::max(kColumnsPerOrder * A.rows(), kAbsorbedRows), 1, kMostTriangles);
}

FactorCost OrthogonalFactor::cost() const {
  const Matrix& A = passRunner_.matrix();
  const auto order = static_cast<double>(A.rows()), cols = static_cast<double>(A.cols());
  const double perColumn = order * (2 * order * kReflectionSlowness * costPerFlop() + kCostPerPackedEntry);
  return {cols * perColumn, order * perColumn, 0.3 * order * order,
          8 * (cols + (order + kAbsorbedRows) * order * static_cast<double>(chunks() + 1))};
}

void OrthogonalFactor::absorbColumns(Block columns, double* triangle) const {
  const Matrix& A = passRunner_.matrix();
  Vector block(kAbsorbedRows * A.rows());
  forBlocks(columns, kAbsorbedRows, [&](Block own) {
    if (passRunner_.team().mustStop()) return;
    double roots[kAbsorbedRows];
    for (size_t i = 0; i < own.size; i++) roots[i] = std::sqrt(weights_[own.begin + i]);
    std::fill(block.begin(), block.end(), 0.0);
    A.visit(own, [&](size_t j, size_t i, double a) { block[j * own.size + i] = a * rowScale_[j] * roots[i]; });
    absorbRows(A.rows(), triangle, block.data(), own.size);
  });
}

void OrthogonalFactor::form(const ColumnWeights& weights) {
  keepWeights(weights);
  diagonal_ = diagonal();
  const size_t order = rowScale_.size(), count = chunks();
  unshifted_.assign(count * order * order, 0);
  passRunner_.team().forEach(count, [&](size_t chunk) {
    absorbColumns(partOf(weights_.size(), chunk, count), &unshifted_[chunk * order * order]);
  });
  std::vector<size_t> all(order);
  for (size_t j = 0; j < order; j++) all[j] = j;
  for (size_t chunk = 1; chunk < count; chunk++)
    absorbTriangle(&unshifted_[chunk * order * order], order, all, unshifted_.data(), passRunner_.team());
}

bool OrthogonalFactor::tryFactor(const Vector& shift, double regularisation) {
  free_.clear();
  for (size_t j = 0; j < shift.size(); j++) {
    if (diagonal_[j] + shift[j] > 0 && diagonal_[j] + shift[j] < kInfinity) free_.push_back(j);
  }
  const size_t size = free_.size();
  factor_.assign(size * size, 0);
  // QR's rounding is relative to a row's norm, not its square, so the regularisation multiplies √diagonal.
  for (size_t k = 0; k < size; k++)
    factor_[k * (size + 1)] = std::sqrt(shift[free_[k]]) + regularisation * std::sqrt(diagonal_[free_[k]]);
  absorbTriangle(unshifted_.data(), shift.size(), free_, factor_.data(), passRunner_.team());
  return allFinite(factor_);
}

void OrthogonalFactor::solve(const Vector& rhs, Vector& d) {
  Vector packed(free_.size());
  for (size_t k = 0; k < free_.size(); k++) packed[k] = rhs[free_[k]];
  solveCholesky(free_.size(), factor_.data(), packed.data());
  d.assign(rhs.size(), 0);
  for (size_t k = 0; k < free_.size(); k++) d[free_[k]] = packed[k];
}

}  // namespace elp
