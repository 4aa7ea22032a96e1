#include "matrix/shared_matrix.h"

#include <algorithm>

namespace elp {

SharedMatrix::SharedMatrix(std::shared_ptr<const Matrix> part, Ranks& ranks)
    : Matrix(part->rows(), part->cols()), part_(std::move(part)) {
  Vector widths(ranks.count());
  widths[ranks.rank()] = static_cast<double>(cols());
  ranks.combine(widths.data(), widths.size());
  whole_ = {sum(widths.data(), widths.size()), ranks.total(static_cast<double>(entries())),
            *std::max_element(widths.begin(), widths.end()), static_cast<size_t>(sum(widths.data(), ranks.rank()))};
  passCost_ = ranks.largest(part_->passCost());
  gramCost_ = ranks.largest(part_->gramCost());
  isDense_ = ranks.all(part_->isDense());
  isSparse_ = ranks.all(part_->asSparse() != nullptr);
}

// Only the lower triangle is exchanged, a few megabytes at a time.
void SharedMatrix::addGram(Team& team, const ColumnWeights& weights, const double* rowScale, double* gram) const {
  constexpr size_t kMostPacked = 1 << 19;
  part_->addGram(team, weights, rowScale, gram);
  const size_t order = rows();
  Vector packed;
  for (size_t first = 0, end = 0; first < order; first = end) {
    for (packed.clear(); end < order && packed.size() < kMostPacked; end++)
      packed.insert(packed.end(), gram + end * (order + 1), gram + (end + 1) * order);
    team.combine(packed.data(), packed.size());
    const double* next = packed.data();
    for (size_t k = first; k < end; next += order - k, k++) std::copy_n(next, order - k, gram + k * (order + 1));
  }
}

}  // namespace elp
