// The dual function, as the methods see it. Each call is one pass over A, whatever its format.
#pragma once

#include "dual/cloud_passes.h"
#include "dual/verdict.h"
#include "matrix/large_cells.h"

namespace elp {

class Evaluator {
 public:
  // `x` has room for one value per variable. Every evaluation leaves x(u) there. A CloudMatrix needs none, and
  // serves only Sinkhorn iterations and Newton's method on the dual.
  Evaluator(Model model, double* x, Team& team);

  const Model& model() const { return model_; }
  Sweeper& sweeper() { return sweeper_; }
  // An estimate on the quantised matrix counts as what it costs: a quarter of a pass.
  size_t evaluations() const { return evaluations_ + estimates_ / 4; }

  // What it can do, and at what cost; see Matrix.
  double passCost() const { return model_.A->passCost(); }
  // Only while it is estimating.
  double estimateCost() const;
  // The work of the solve so far, in passes.
  double passes() const { return sweeper_.work() / (passCost() + 1); }
  // Whether each variable is in nearly every row, so that a Hessian costs as many passes as there are rows.
  bool hasFullColumns() const { return model_.A->isDense(); }
  // Where the rows are the margins of a table, the first row of each and then their number; else empty.
  std::vector<size_t> margins() const { return model_.A->partitions(); }
  // Whether the variables are all the cells of that table, and not a list of some.
  bool hasEveryCell() const { return !margins().empty() && !model_.A->asSparse(); }
  // The table's shape, if `passOverLines` serves.
  std::optional<TableShape> lines() const { return longTwoWayShape(*model_.A); }
  // See passOverTable. The cells are x, which stays as it is.
  const double* passOverLines(const double* v, const LineFactor& factorOf) {
    return clouds_ ? kernel()->passOverLines(v, factorOf) : passOverTable(sweeper_, curvature(), v, factorOf);
  }
  // See LargeCells. Null too where the table is not stored.
  std::unique_ptr<LargeCells> largeCells(LargeCells::Rule rule) {
    return clouds_ ? nullptr : LargeCells::of(sweeper_, curvature(), std::move(rule));
  }
  // Null unless x is made as it is needed. It then lacks small terms, and holds only near the point evaluated.
  GibbsKernel* kernel() { return clouds_ ? &clouds_->kernel() : nullptr; }
  bool skipsTerms() const { return clouds_.has_value(); }
  // The relative error of all passes but evaluations; see GibbsKernel.
  double roughness() const { return clouds_ ? clouds_->kernel().roughness() : 0; }
  // Returns whether they were rough until now.
  bool endRoughPasses() { return clouds_ && kernel()->setRough(false); }

  // Soft rows stiffen with the sharpness, so that the whole objective but the entropy scales together.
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

  // Between these two calls `evaluate` gives estimates, if the model has a quantised matrix. `exact` is the point held,
  // or null.
  void startEstimating(const Point* exact);
  void stopEstimating() { isEstimating_ = false; }
  bool isEstimating() const { return isEstimating_; }
  // An evaluation on A itself. Later estimates start from it.
  void makeExact(Point& point);

  // An estimate with moments, at a small share of a pass: from the quantised matrix, or from a sample of the columns.
  // Exact where the columns are too few for that.
  void evaluateSample(Point& point);

  // An exact evaluation that leaves `x` as it is.
  void probe(Point& point);

  // Measures `x` as it stands in place of x(u). The dual value is right only if the point has been evaluated.
  void measureX(Point& point);

  // Whether `x` now holds x(u) for this u.
  bool holds(const Vector& u) const { return holdsPoint_ && u == heldU_; }

  const double* x() const { return x_; }

  // Lends `x` out as scratch; it holds no point until the next evaluation.
  double* borrowX();

  // The weights of the Hessian at the last point evaluated: x where it is strictly inside its bounds, and else 0.
  ColumnWeights curvature() const;

  // A (curvature · (ln x − typicalExponent)) at the last point: how fast Ax moves as all exponents are stretched.
  Vector stretchResponse(const Vector& u);

  // For each row in which every exponent is below zero, how far below the highest lies; infinite if it has no variable.
  // It is slow, and tells what an underflow hides.
  Vector depths(const Vector& u);

  // x ← x · Aᵀfactors, with no `exp`, and sets `activity` to the new Ax.
  void rescale(const Vector& factors, Vector& activity);

 private:
  struct Pass {
    // Only with keepsX.
    bool withMoments;
    bool keepsX;
    bool keepsDenormals = false;
    // Reads one block in this many, and scales the sums up.
    size_t stride = 1;
  };

  void sweep(Point& point, const Pass& pass);
  void evaluate(Point& point, bool withMoments, bool keepsX);
  const double* curvatureOf(Block block, double* scratch) const;

  Model model_;
  const Vector fullSoftness_;
  double* const x_;
  Sweeper sweeper_;
  std::optional<CloudPasses> clouds_;
  Vector userU_;
  Vector heldU_;
  bool holdsPoint_ = false;
  size_t evaluations_ = 0;
  size_t estimates_ = 0;
  bool isEstimating_ = false;
  std::optional<Point> lastExact_;
};

}  // namespace elp
