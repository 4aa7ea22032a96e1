// The dual function, as the methods see it. Each call is one pass over A, whatever its format.
#pragma once

#include "dual/columns.h"
#include "dual/verdict.h"

namespace elp {

// Makes the operator of a model that has neither columns nor a geometry.
using OperatorMaker = std::function<std::unique_ptr<Operator>(const Model&)>;

class Evaluator {
 public:
  // If the model has columns, `x` has room for one value per variable, and every evaluation leaves x(u) there. If it
  // has a geometry, a sum may skip terms worth a small part of `tolerance`. A point that meets `tolerance` may have its
  // drift measured; see drift.h.
  Evaluator(Model model, double* x, Team& team, double tolerance = 0, const OperatorMaker& makeOwn = nullptr);
  // Not copyable, because operator_ refers to model_.
  Evaluator(const Evaluator&) = delete;

  const Model& model() const { return model_; }
  Team& team() const { return team_; }
  // An estimate on the quantised matrix counts as what it costs: a quarter of a pass. A sweep counts as one.
  size_t evaluations() const { return evaluations_ + estimates_ / 4; }

  // See Operator.
  Columns* columns() const { return operator_->columns(); }
  Margins* margins() const { return operator_->margins(); }
  Plan* plan() const { return operator_->plan(); }
  GibbsPlan* gibbsPlan() const { return operator_->gibbsPlan(); }
  const Vector* scalingStep() const { return operator_->scalingStep(); }
  Curvature curvature() const { return operator_->curvature(); }
  double passCost() const { return operator_->passCost(); }
  ExponentRanges exponentRanges() const { return operator_->exponentRanges(); }

  // Switches to another problem on the same structure.
  void setData(const Data& data);
  void setSharpness(double sharpness);

  // Whether the last digit of some multiplier moves x, or what a row asks for, by more than this share.
  bool isCoarse(const Point& point, double share) const;
  // Moves the leading digits of u into the model; see Absorption. Returns false if the model is smoothed, or can absorb
  // no more. Multipliers above `largest` stay in u.
  bool absorb(Vector& u, double largest = kInfinity);
  void setAbsorbed(const Absorption& absorbed);

  // Back to the problem itself: sharp, with exact evaluations, and with nothing absorbed.
  void reset();

  // Fills in the point at point.u.
  void evaluate(Point& point, bool withMoments = false);

  // Whether the operator now holds x(u) for this u.
  bool holds(const Vector& u) const { return holdsPoint_ && u == heldU_; }

  // Starts sweeps from `point`, which the evaluator must hold and then holds no longer. Needs `margins`.
  MarginSweep startSweeps(const Point& point);

  // All that follows needs `columns`.

  // Between these two calls `evaluate` gives estimates, if the model has a quantised matrix. `exact` is the point that
  // the evaluator holds, or null.
  void startEstimating(const Point* exact);
  void stopEstimating() { isEstimating_ = false; }
  bool isEstimating() const { return isEstimating_; }
  // The cost of one estimate, in the units of passCost. Call only while estimating.
  double estimateCost() const;
  // Evaluates on A itself. Later estimates are taken relative to this point.
  void makeExact(Point& point);

  // An estimate with moments, at a small share of a pass: from the quantised matrix, or from a sample of the columns.
  // Exact where the columns are too few for that.
  void evaluateSample(Point& point);

  // An exact evaluation that leaves `x` as it is.
  void probe(Point& point);

  // Measures `x` as it stands in place of x(u). The dual value is right only if the point has been evaluated.
  void measureX(Point& point);

  // Lends `x` out as scratch. The evaluator then holds no point until the next evaluation.
  double* borrowX();

  // The work of the solve so far, in passes.
  double passes() const { return columns()->passRunner().work() / (passCost() + 1); }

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
