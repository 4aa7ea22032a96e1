// The dual function, as the methods see it. Each call is one pass over A, whatever its format.
#pragma once

#include "dual/columns.h"
#include "dual/verdict.h"

namespace elp {

// For a model with neither columns nor a geometry.
using OperatorMaker = std::function<std::unique_ptr<Operator>(const Model&)>;

class Evaluator {
 public:
  // Where the model has columns, `x` has room for one value per variable, and every evaluation leaves x(u) there. Where
  // it has a geometry, a sum may lack a small part of `tolerance`. A point that meets it has its drift measured.
  Evaluator(Model model, double* x, Team& team, double tolerance = 0, const OperatorMaker& makeOwn = nullptr);
  // Its operator refers to its model.
  Evaluator(const Evaluator&) = delete;

  const Model& model() const { return model_; }
  Team& team() const { return team_; }
  // An estimate on the quantised matrix counts as what it costs: a quarter of a pass. A sweep counts as one.
  size_t evaluations() const { return evaluations_ + estimates_ / 4; }

  // See Operator.
  Columns* columns() const { return operator_->columns(); }
  Margins* margins() const { return operator_->margins(); }
  Plan* plan() const { return operator_->plan(); }
  Kernel* kernel() const { return operator_->kernel(); }
  const Vector* scalingStep() const { return operator_->scalingStep(); }
  Curvature curvature() const { return operator_->curvature(); }
  double passCost() const { return operator_->passCost(); }
  ExponentRanges exponentRanges() const { return operator_->exponentRanges(); }

  // Another problem on the same structure.
  void setData(const Data& data);
  void setSharpness(double sharpness);

  // Whether the last digit of some multiplier moves x, or what a row asks for, by more than this share.
  bool isCoarse(const Point& point, double share) const;
  // Moves the bulk of u into the model; see Absorption. False if the model is smoothed, or can hold no more.
  // Multipliers above `largest` stay where they are.
  bool absorb(Vector& u, double largest = kInfinity);
  void setAbsorbed(const Absorption& absorbed);

  // Back to the problem itself: sharp, with exact evaluations, and with nothing absorbed.
  void reset();

  // Fills in the point at point.u.
  void evaluate(Point& point, bool withMoments = false);

  // Whether the operator now holds x(u) for this u.
  bool holds(const Vector& u) const { return holdsPoint_ && u == heldU_; }

  // Sweeps from the point that it holds, and holds no longer. Only with `margins`.
  MarginSweep startSweeps(const Point& point);

  // All that follows needs `columns`.

  // Between these two calls `evaluate` gives estimates, if the model has a quantised matrix. `exact` is the point held,
  // or null.
  void startEstimating(const Point* exact);
  void stopEstimating() { isEstimating_ = false; }
  bool isEstimating() const { return isEstimating_; }
  // Only while it is estimating.
  double estimateCost() const;
  // An evaluation on A itself. Later estimates start from it.
  void makeExact(Point& point);

  // An estimate with moments, at a small share of a pass: from the quantised matrix, or from a sample of the columns.
  // Exact where the columns are too few for that.
  void evaluateSample(Point& point);

  // An exact evaluation that leaves `x` as it is.
  void probe(Point& point);

  // Measures `x` as it stands in place of x(u). The dual value is right only if the point has been evaluated.
  void measureX(Point& point);

  // Lends `x` out as scratch; it holds no point until the next evaluation.
  double* borrowX();

  // The work of the solve so far, in passes.
  double passes() const { return columns()->sweeper().work() / (passCost() + 1); }

 private:
  void evaluate(Point& point, bool withMoments, bool keepsX);

  Model model_;
  Team& team_;
  const double tolerance_;
  const std::unique_ptr<Operator> operator_;
  Vector heldU_;
  bool holdsPoint_ = false;
  size_t evaluations_ = 0;
  size_t estimates_ = 0;
  bool isEstimating_ = false;
  std::optional<Point> lastExact_;
};

}  // namespace elp
