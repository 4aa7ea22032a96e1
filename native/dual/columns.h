// The operator of a matrix whose columns can be read, and whose x is stored.
#pragma once

#include "dual/operator.h"
#include "matrix/plans/listed_plan.h"

namespace elp {

class Columns final : public Operator, private Margins {
 public:
  // `x` has room for one value per variable. The model must outlive this object.
  Columns(const Model& model, double* x, Team& team);

  void evaluate(Point& point, const Pass& pass) override;
  Curvature curvature() override { return {weights(), dense_, {}}; }
  double passCost() const override { return matrix().passCost(); }
  ExponentRanges exponentRanges() override { return elp::exponentRanges(model_, passRunner_); }
  Columns* columns() override { return this; }
  Margins* margins() override { return model_.structure->margins.empty() ? nullptr : this; }
  Plan* plan() override;

  const Matrix& matrix() const { return passRunner_.matrix(); }
  PassRunner& passRunner() { return passRunner_; }
  double* x() const { return x_; }
  // See Operator::curvature.
  ColumnWeights weights() const;

  // Fills in the point's sums from x as it stands, in place of x(u).
  void sumX(Point& point);

 private:
  Vector stretchResponse(const Vector& u) override;
  Vector logSums(const Vector& u, const std::vector<bool>& isWanted) override;
  MarginSweep startSweeps(const Vector& sums) override;
  bool scalesPrior(Point& point, const Pass& pass);
  const double* weightsOf(Block block, double* scratch) const;

  const Model& model_;
  double* const x_;
  PassRunner passRunner_;
  const std::shared_ptr<Plan> dense_;
  // The plan of a list of cells: made on first use, and null if the matrix is no such list. Linear systems still use
  // the columns, because those have a sparse factor.
  std::optional<std::unique_ptr<ListedPlan>> listed_;
  bool isListedCurrent_ = false;
  Vector userU_;
};

}  // namespace elp
