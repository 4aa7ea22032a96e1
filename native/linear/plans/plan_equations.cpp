#include "linear/plans/plan_equations.h"

#include "linear/factorisation.h"
#include "linear/plans/reduced_table.h"
#include "runtime/speed_paths.h"

namespace elp {
namespace {

// The small cells may make up this share of a line, which is below any regularisation that a step has.
constexpr double kTruncationError = 1e-11;
// Sampling the cells costs this many passes, and the factor leaves about this many iterations to do.
constexpr double kPassesToSample = 8, kIterationsOnSampledFactor = 16;
// Beyond this many iterations the factor has failed.
constexpr double kMostOnSampledFactor = 200;
// The cost of the work on vectors in an iteration, for each row.
constexpr double kCostPerRow = 4;

}  // namespace

void PlanEquations::setPlan(Plan& plan, Vector sums) {
  plan_ = &plan;
  sums_ = std::move(sums);
  large_.reset();
  sample_.reset();
}

Plan& PlanEquations::cells() {
  if (!large_) {
    large_ = LargeCells::of(*plan_, {Vector(sums_.size(), 1), sums_, kTruncationError});
  }
  return *large_ ? **large_ : *plan_;
}

std::string PlanEquations::describe() const {
  return std::string("conjugate gradients on the plan's ") + (large_ && *large_ ? "large cells" : "cells") +
         (level_ == Level::kFactor ? ", with the factor of a sample"
          : level_ == Level::kOwn  ? ", on two levels"
                                   : "");
}

void PlanEquations::multiply(const Vector& v, Vector& out) { cells().multiplyByGram(sums_, v, out); }

bool PlanEquations::solve(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, double budget, Vector& d) {
  // A total is a row that all cells share, which a diagonal cannot stand for.
  const bool hasTotal = rhs.size() > plan_->shape.height + plan_->shape.width;
  if (!plan_->cells()) return solveOnDiagonal(shift, rhs, accuracy, d) && allFinite(d);
  if (hasTotal) level_ = Level::kFactor;
  for (; level_ != Level::kFactor; level_ = level_ == Level::kDiagonal ? Level::kOwn : Level::kFactor) {
    if (solveReduced(shift, rhs, accuracy, d)) return allFinite(d);
  }
  return solveOnFactor(shift, rhs, accuracy, budget, d) && allFinite(d);
}

// For a plan that cannot list its cells. It has no better preconditioner, so the budget is large.
bool PlanEquations::solveOnDiagonal(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, Vector& d) {
  constexpr double kMostOnDiagonal = 1000;
  if (rhs.size() == plan_->shape.height + plan_->shape.width) {
    ReducedTable table(*plan_, sums_, shift, rhs);
    table.start(iteration_, accuracy, nullptr);
    const auto ending = iteration_.run(kMostOnDiagonal, false);
    d = table.expand(iteration_.solution());
    return ending == ConjugateGradients::Ending::kConverged;
  }
  const auto precondition = [&](const Vector& r, Vector& out) {
    out.resize(r.size());
    for (size_t j = 0; j < r.size(); j++)
      out[j] = sums_[j] + shift[j] > kLeastInvertible ? r[j] / (sums_[j] + shift[j]) : 0;
  };
  iteration_.start(shifted(shift), precondition, rhs, accuracy);
  const auto ending = iteration_.run(kMostOnDiagonal, false);
  d = iteration_.solution();
  return ending == ConjugateGradients::Ending::kConverged;
}

ConjugateGradients::Operator PlanEquations::shifted(const Vector& shift) {
  return [this, &shift](const Vector& v, Vector& out) {
    multiply(v, out);
    addShift(shift, v, out);
  };
}

// Iterates on the ReducedTable, and gives up once that would cost more than a PlanFactor.
bool PlanEquations::solveReduced(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, Vector& d) {
  Plan& plan = cells();
  const double step = plan.passCost() + kCostPerRow * static_cast<double>(rhs.size());
  const double making = PlanFactor::makingCost(sampleSizeOf(plan.shape));
  ReducedTable table(plan, sums_, shift, rhs);
  const Plan::Preconditioner own =
      level_ == Level::kOwn && isOn(SpeedPath::kTwoLevels) ? plan.preconditionSinks(table.diagonal()) : nullptr;
  if (level_ == Level::kOwn && !own) return false;
  table.start(iteration_, accuracy, own);
  const double budget = kPassesToSample + kIterationsOnSampledFactor + making / step;
  const bool converged = iteration_.run(budget, !own) == ConjugateGradients::Ending::kConverged;
  if (converged) d = table.expand(iteration_.solution());
  return converged;
}

bool PlanEquations::solveOnFactor(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, double budget,
                                  Vector& d) {
  Plan& plan = cells();
  if (!sample_) sample_ = sampleCells(plan, &sums_[plan.shape.height]);
  // Rounding can make H slightly indefinite, so its diagonal is raised as a factorisation would raise it.
  Vector added = shift;
  addScaled(kPivotRegularisations[0], sums_, added);
  // Rough cells fall short of their sums, which acts as a shift.
  Vector felt = added;
  addScaled(plan.roughness(), sums_, felt);
  addScaled(1, sample_->missed.data(), &felt[plan.shape.height], plan.shape.width);
  PlanFactor factor(plan.shape, sample_->cells, felt, plan.team);
  iteration_.start(shifted(added), [&](const Vector& r, Vector& out) { factor.apply(r, out); }, rhs, accuracy);
  const double iterations = std::min(kMostOnSampledFactor, budget / (plan.passCost() + factor.cost()));
  const auto ending = iteration_.run(iterations, false);
  d = iteration_.solution();
  return ending == ConjugateGradients::Ending::kConverged;
}

}  // namespace elp
