#include "linear/hessian.h"

#include <utility>

#include "matrix/plans/dense_plan.h"
#include "matrix/sliced_matrix.h"
#include "runtime/speed_paths.h"

namespace elp {

Curvature Curvature::ofColumns(const PassRunner& passRunner, const ColumnWeights& weights) {
  return {weights, DensePlan::of(passRunner.matrix(), weights, passRunner.team()), {}};
}

Hessian::Hessian(PassRunner* columns, const Vector& rowScale)
    : passRunner_(columns),
      rowScale_(rowScale),
      maySlice_(columns && columns->matrix().asSparse() && isOn(SpeedPath::kSliced)) {}

Hessian::~Hessian() = default;

void Hessian::set(Curvature curvature, const Moments& moments, const Vector& magnitude) {
  curvature_ = std::move(curvature);
  moments_ = moments;
  magnitude_ = magnitude;
}

const Moments& Hessian::moments() {
  if (moments_.second.empty()) measure(false);
  return moments_;
}

const Vector& Hessian::magnitude() {
  if (magnitude_.empty()) measure(true);
  return magnitude_;
}

void Hessian::measure(bool withMagnitude) {
  const Matrix& A = passRunner_->matrix();
  const size_t m = A.rows();
  const double* totals = passRunner_->run(3 * m + 1, [&](Block block, double* sums) {
    BlockScratch scratch;
    const double* w = curvature_.weights(block, scratch);
    A.addProduct(block, w, sums, withMagnitude ? sums + m : nullptr);
    A.addSquares(block, w, rowScale_.data(), sums + 2 * m);
    sums[3 * m] += sum(w, block.size);
  });
  moments_ = {totals[3 * m], {}, Vector(totals + 2 * m, totals + 3 * m)};
  scaleRows(totals, moments_.first);
  if (withMagnitude) scaleRows(totals + m, magnitude_);
}

void Hessian::multiply(const Vector& v, Vector& out, bool mayRound) {
  if (curvature_.multiply) return curvature_.multiply(v, out);
  scaleRows(v.data(), unscaled_);
  const double* product = sliced_ && (mayRound || sliced_->isExact())
                              ? sliced_->multiplyByGram(*passRunner_, curvature_.weights, unscaled_.data())
                              : multiplyByGram(*passRunner_, curvature_.weights, unscaled_.data());
  scaleRows(product, out);
}

void Hessian::slice(double memoryBytes) {
  if (std::exchange(maySlice_, false))
    sliced_ = SlicedMatrix::of(*passRunner_->matrix().asSparse(), passRunner_->team(), memoryBytes);
}

void Hessian::stopRounding() {
  if (sliced_ && !sliced_->isExact()) sliced_.reset();
}

void Hessian::scaleRows(const double* values, Vector& out) const {
  out.resize(rowScale_.size());
  vectorized([=, size = out.size(), out = out.data(), scale = rowScale_.data()] {
#pragma omp simd
    for (size_t j = 0; j < size; j++) out[j] = values[j] * scale[j];
  });
}

}  // namespace elp
