#include "linear/sparse/product_form.h"

#include <cmath>

#include "kernels/simd.h"

namespace elp {
namespace {

// Costs for each row: of a pair of updates and of one update when factoring, and of one update when solving.
constexpr double kCostPerUpdatePair = 0.1, kCostPerUpdate = 6, kSolvingPerUpdate = 2;
constexpr size_t kRowsPerCheckpoint = 256;

}  // namespace

FactorCost ProductForm::costBeside(const SparseCholesky& ofShort, size_t rows) {
  const auto count = static_cast<double>(ofShort.leftOut().size()), entries = count * static_cast<double>(rows);
  FactorCost cost = ofShort.cost();
  cost.factoring += count * cost.solving / 2 + entries * (kCostPerUpdatePair * count + kCostPerUpdate);
  cost.solving += kSolvingPerUpdate * entries;
  cost.bytes += 16 * entries + 8 * count * count;
  cost.multiplying = kInfinity;
  return cost;
}

ProductForm::ProductForm(const SparseMatrix& A, const Vector& rowScale, std::unique_ptr<SparseCholesky> ofShort,
                         Team& team)
    : UnformedFactor(A, rowScale, team), ofShort_(std::move(ofShort)) {}

void ProductForm::form(const ColumnWeights& weights) {
  keepWeights(weights);
  ofShort_->setWeights(weights);
}

bool ProductForm::tryFactor(const Vector& shift, double) {
  if (!ofShort_->factor(shift)) return false;
  const size_t rows = shift.size(), count = ofShort_->leftOut().size();
  if (left_.size() == 0) left_ = Buffer<double>(rows * count);
  if (right_.size() == 0) right_ = Buffer<double>(rows * count);
  Vector column, solved;
  for (size_t s = 0; s < count; s++) {
    const size_t index = ofShort_->leftOut()[s];
    const double root = std::sqrt(weights_[index]);
    column.assign(rows, 0);
    passRunner_.matrix().visit({index, 1}, [&](size_t j, size_t, double a) { column[j] = a * rowScale_[j] * root; });
    ofShort_->solveLower(column, solved);
    for (size_t j = 0; j < rows; j++) left_[j * count + s] = solved[j];
  }
  factorUpdates();
  return allFinite(pivots_);
}

// Factors I + P Pᵀ, where P is in `left_`. Each row goes through all the updates in turn.
void ProductForm::factorUpdates() {
  const size_t count = ofShort_->leftOut().size();
  pivots_.assign(rowScale_.size(), 1);
  // For each update, 1 + Σ left²/pivot over the rows so far; and Σ right·(the entry of each later column).
  Vector growths(count, 1), carried(count * count);
  for (size_t j = 0; j < pivots_.size(); j++) {
    if (j % kRowsPerCheckpoint == 0) passRunner_.team().checkpoint();
    vectorized([&, row = &left_[j * count], right = &right_[j * count], count] {
      double pivot = 1;
      for (size_t s = 0; s < count; s++) {
        const double left = row[s], share = left / pivot, growth = growths[s] + left * share;
        const double own = right[s] = share / growth;
        pivot *= growth / growths[s];
        growths[s] = growth;
        double* sums = &carried[s * count];
#pragma omp simd
        for (size_t later = s + 1; later < count; later++) sums[later] += own * (row[later] -= left * sums[later]);
      }
      pivots_[j] = pivot;
    });
  }
}

void ProductForm::solve(const Vector& rhs, Vector& d) {
  const size_t count = ofShort_->leftOut().size();
  Vector values, sums(count);
  ofShort_->solveLower(rhs, values);
  for (size_t j = 0; j < values.size(); j++) {
    double value = values[j];
    for (size_t s = 0, k = j * count; s < count; s++, k++) sums[s] += right_[k] * (value -= left_[k] * sums[s]);
    values[j] = value / pivots_[j];
  }
  sums.assign(count, 0);
  for (size_t j = values.size(); j-- > 0;) {
    double value = values[j];
    for (size_t s = count, k = j * count; s-- > 0;) sums[s] += left_[k + s] * (value -= right_[k + s] * sums[s]);
    values[j] = value;
  }
  ofShort_->solveUpper(values, d);
}

}  // namespace elp
