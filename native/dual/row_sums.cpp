#include "dual/row_sums.h"

#include <cmath>
#include <utility>

namespace elp {

RowSums::RowSums(const Model& model, size_t first, bool withMoments, bool weightsAreX)
    : model_(model), withMoments_(withMoments), weight_(first), end_((first / 8 + 1) * 8) {
  const auto place = [&] { return std::exchange(end_, end_ + model.rows()); };
  activity_ = place();
  // Without mixed signs |A|x = |Ax|, and in a matrix of ones the second moment is the first.
  magnitude_ = model.hasMixedRow ? place() : activity_;
  first_ = withMoments && !weightsAreX ? place() : activity_;
  second_ = withMoments && model.A->partitions().empty() ? place() : first_;
}

void RowSums::add(Block block, const double* x, const double* weights, double* sums) const {
  const Matrix& A = *model_.A;
  A.addProduct(block, x, sums + activity_, magnitude_ != activity_ ? sums + magnitude_ : nullptr);
  if (!withMoments_) return;
  if (first_ != activity_) A.addProduct(block, weights, sums + first_, nullptr);
  if (second_ != first_) A.addSquares(block, weights, model_.rowScale.data(), sums + second_);
  sums[weight_] += sum(weights, block.size);
}

void RowSums::unpack(const double* totals, Point& point) const {
  model_.scaleSums(totals + activity_, point.activity);
  model_.scaleSums(totals + magnitude_, point.magnitude);
  for (double& magnitude : point.magnitude) magnitude = std::abs(magnitude);
  point.moments.second.clear();
  if (!withMoments_) return;
  point.moments.weight = totals[weight_];
  model_.scaleSums(totals + first_, point.moments.first);
  point.moments.second.assign(totals + second_, totals + second_ + model_.rows());
}

}  // namespace elp
