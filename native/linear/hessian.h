// The weighted Gram matrix H = S A diag(w) Aᵀ S, where S scales the rows, applied by passes and never formed. With w =
// x it is the Hessian of the dual.
#pragma once

#include "linear/iterative/preconditioner.h"
#include "matrix/pass_runner.h"
#include "matrix/plans/plan.h"

namespace elp {

class SlicedMatrix;

// The weights of a Hessian, in each form that is available.
struct Curvature {
  // Empty if A has no columns.
  ColumnWeights weights;
  // Null unless the weights are the cells of a plan.
  std::shared_ptr<Plan> plan;
  // out = H v. Only where there are neither columns nor a plan.
  std::function<void(const Vector& v, Vector& out)> multiply;

  static Curvature ofColumns(const PassRunner& passRunner, const ColumnWeights& weights);
};

class Hessian {
 public:
  // `columns` is null if A has none. Then the moments must be given.
  Hessian(PassRunner* columns, const Vector& rowScale);
  ~Hessian();

  // Prepares for a later solve on the same matrix.
  void resume(PassRunner& columns) { passRunner_ = &columns, set({}, {}, {}); }

  // The moments and |A|w may be empty.
  void set(Curvature curvature, const Moments& moments, const Vector& magnitude);

  const Curvature& curvature() const { return curvature_; }
  // The moments and |A|w. Each takes a pass, unless `set` was given it.
  const Moments& moments();
  const Vector& magnitude();

  // out = H v. With `mayRound`, the entries of A may be taken in single precision.
  void multiply(const Vector& v, Vector& out, bool mayRound);

  // Copies a sparse A into a SlicedMatrix, which multiplies faster, if that fits. Only the first call does anything.
  void slice(double memoryBytes);
  // Drops the sliced copy if its entries are rounded.
  void stopRounding();

 private:
  void measure(bool withMagnitude);
  void scaleRows(const double* values, Vector& out) const;

  PassRunner* passRunner_;
  const Vector& rowScale_;
  Curvature curvature_;
  Moments moments_;
  Vector magnitude_, unscaled_;
  std::unique_ptr<SlicedMatrix> sliced_;
  bool maySlice_;
};

}  // namespace elp
