#include "dual/row_sums.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "matrix/sparse_matrix.h"

namespace elp {

RowSums::RowSums(const Model& model, size_t first, bool withMoments, bool weightsAreX, bool withMoves)
    : model_(model), withMoments_(withMoments), weight_(first), end_((first / 8 + 1) * 8) {
  // Without mixed signs |A|x = |Ax|, and in a matrix of ones the second moment is the first.
  const bool withMagnitude = model.structure->hasMixedRow, withFirst = withMoments && !weightsAreX;
  const bool withSecond = withMoments && model.structure->margins.empty();
  // Interleaving does not pay for |A|x alone, which addProduct computes together with Ax.
  areInterleaved_ = model.columns()->asSparse() && (withSecond || (withMoves && withMagnitude));
  const auto isOne = [](double scale) { return scale == 1; };
  const bool needsScale =
      !areInterleaved_ || !std::all_of(model.structure->rowScale.begin(), model.structure->rowScale.end(), isOne);
  rowScale_ = needsScale ? model.structure->rowScale.data() : nullptr;

  const auto place = [&](size_t stride = 1) {
    return Place{std::exchange(end_, end_ + stride * model.rows()), stride};
  };
  activity_ = place(areInterleaved_ ? 4 : 1);
  const auto lane = [&](size_t k) { return areInterleaved_ ? Place{activity_.first + k, 4} : place(); };
  moved_ = withMoves ? lane(1) : activity_;
  first_ = !withFirst ? activity_ : withMoves ? place() : lane(1);
  magnitude_ = withMagnitude ? lane(2) : activity_;
  second_ = withSecond ? lane(3) : first_;
}

void RowSums::add(Block block, const double* x, const double* weights, double* sums, const double* moves) const {
  if (!areInterleaved_) model_.columns()->addProduct(block, x, sums + activity_.first, magnitudeAmong(sums));
  addRest(block, x, weights, sums, moves);
}

void RowSums::addResponse(Block block, RoundTrip trip, double* sums) const {
  trip.y = sums + activity_.first, trip.magnitude = magnitudeAmong(sums);
  if (areInterleaved_) {
    model_.columns()->respond(block, trip);
  } else {
    model_.columns()->addResponse(block, trip);
  }
}

void RowSums::addRest(Block block, const double* x, const double* weights, double* sums, const double* moves) const {
  const Matrix& A = *model_.columns();
  if (areInterleaved_) {
    const double* w = withMoments_ ? weights : x;
    A.asSparse()->addFourProducts(block, {x, moves ? moves : w, x, w}, rowScale_, sums + activity_.first);
  } else {
    if (moves) A.addProduct(block, moves, sums + moved_.first, nullptr);
    if (second_ != first_) A.addSquares(block, weights, rowScale_, sums + second_.first);
  }
  if (first_ != activity_ && first_.stride == 1) A.addProduct(block, weights, sums + first_.first, nullptr);
  if (withMoments_) sums[weight_] += sum(weights, block.size);
}

void RowSums::read(const double* totals, Place place, bool isScaled, Vector& out) const {
  out.resize(model_.rows());
  for (size_t j = 0; j < out.size(); j++)
    out[j] = totals[place.first + place.stride * j] * (isScaled ? 1 : model_.structure->rowScale[j]);
}

void RowSums::unpack(const double* totals, Point& point) const {
  read(totals, activity_, false, point.activity);
  read(totals, magnitude_, false, point.magnitude);
  for (double& magnitude : point.magnitude) magnitude = std::abs(magnitude);
  point.moments.second.clear();
  if (!withMoments_) return;
  point.moments.weight = totals[weight_];
  read(totals, first_, false, point.moments.first);
  read(totals, second_, true, point.moments.second);
}

Vector RowSums::reached(const double* totals, const Point& point) const {
  Vector reached;
  read(totals, moved_, false, reached);
  addScaled(1, point.activity, reached);
  return reached;
}

}  // namespace elp
