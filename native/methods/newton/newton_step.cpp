#include "methods/newton/newton_step.h"

#include <algorithm>
#include <cmath>

namespace elp {
namespace {

// Conjugate gradients start afresh at each round, so they get fewer, and the next step pins the rest.
constexpr int kDirectRounds = 20;
constexpr int kIterativeRounds = 5;

// +1 if the row's multiplier must stay at or above zero, −1 if at or below, and 0 if it is free.
int sideOf(const Model& model, const Point& point, size_t row) {
  if (model.isEquality(row)) return 0;
  const double lean = point.u[row] != 0 ? point.u[row] : -point.gradient[row];
  return lean > 0 ? 1 : -1;
}

// With this weight, a damping of λ lets a row with relative error e move the exponents by about e/λ at most.
double dampingWeight(const Model& model, const Point& point, size_t row) {
  const double largest = model.largest[row] > 0 ? model.largest[row] : 1;
  return largest * std::max(point.scale[row], std::abs(point.gradient[row]));
}

// Minimises the quadratic model g·d + d·(H + diag(shift))d/2 over the steps that keep each multiplier on its side. A
// multiplier that reaches zero is pinned there, and the others are solved for again. The model falls at every round.
class BoundedQuadratic {
 public:
  BoundedQuadratic(const Model& model, NormalEquations& solver, const Point& point, NewtonStep& step)
      : model_(model), solver_(solver), point_(point), step_(step), diagonal_(step.shift), slope_(point.gradient) {}

  bool minimise(double accuracy) {
    const size_t m = model_.rows();
    step_.direction.assign(m, 0);
    const bool isNearEnd = point_.residual < 1e-4 && !model_.hasRanges();
    Vector rhs(m), move;
    for (int round = 0; round < (solver_.isDirect() ? kDirectRounds : kIterativeRounds); round++) {
      for (size_t j = 0; j < m; j++) rhs[j] = step_.shift[j] < kInfinity ? -slope_[j] : 0;
      const Accuracy wanted{round == 0 ? accuracy : std::max(accuracy, 0.2), &point_.scale, isNearEnd};
      if (!solver_.solve(step_.shift, rhs, wanted, move)) return false;
      double firstStop = 1;
      for (size_t j = 0; j < m; j++) firstStop = std::min(firstStop, stopOf(j, move));
      if (firstStop == 1) {
        addScaled(1, move, step_.direction);
        break;
      }
      // Going further pins more rows at once, but only up to the first stop is a fall certain.
      double share = 1;
      while (!advance(move, share, share == firstStop))
        share = share > 0.02 ? std::max(share / 4, firstStop) : firstStop;
    }
    return true;
  }

 private:
  // The share of `move` at which the row's multiplier reaches zero.
  double stopOf(size_t row, const Vector& move) const {
    if (sideOf(model_, point_, row) * move[row] >= 0) return kInfinity;
    return std::max(0.0, -(point_.u[row] + step_.direction[row]) / move[row]);
  }

  // Takes that share of the move, stopping each multiplier at zero, if it lowers the model or `isForced`.
  bool advance(const Vector& move, double share, bool isForced) {
    const size_t m = model_.rows();
    Vector next(m), slope;
    for (size_t j = 0; j < m; j++)
      next[j] = stopOf(j, move) <= share ? -point_.u[j] : step_.direction[j] + share * move[j];
    solver_.multiply(next, slope);
    double value = 0;
    for (size_t j = 0; j < m; j++) {
      slope[j] += point_.gradient[j] + (next[j] != 0 ? diagonal_[j] * next[j] : 0);
      value += next[j] * (point_.gradient[j] + slope[j]) / 2;
    }
    if (!isForced && !(value < value_)) return false;
    for (size_t j = 0; j < m; j++) {
      if (stopOf(j, move) <= share) step_.shift[j] = kInfinity;
    }
    step_.direction = std::move(next);
    slope_ = std::move(slope);
    value_ = value;
    return true;
  }

  const Model& model_;
  NormalEquations& solver_;
  const Point& point_;
  NewtonStep& step_;
  const Vector diagonal_;
  // The model's gradient and value at the direction so far.
  Vector slope_;
  double value_ = 0;
};

}  // namespace

bool computeNewtonStep(const Model& model, NormalEquations& solver, const Point& point, double damping, double accuracy,
                       NewtonStep& step) {
  const size_t m = model.rows();
  step.shift.resize(m);
  for (size_t j = 0; j < m; j++) {
    const bool isSlack = !model.isEquality(j) && point.u[j] == 0 && point.gradient[j] == 0;
    step.shift[j] = isSlack ? kInfinity : model.yieldOf(j, point.target[j]) + damping * dampingWeight(model, point, j);
  }
  if (!BoundedQuadratic(model, solver, point, step).minimise(accuracy)) return false;

  step.longest = kInfinity;
  double damped = 0;
  for (size_t j = 0; j < m; j++) {
    const double d = step.direction[j];
    // Short of zero by a little, so that rounding cannot carry the multiplier across.
    if (sideOf(model, point, j) * d < 0) step.longest = std::min(step.longest, std::max(1.0, -0.999 * point.u[j] / d));
    damped += damping * dampingWeight(model, point, j) * d * d;
  }
  step.dampedShare = damped / -dot(point.gradient, step.direction);
  return true;
}

}  // namespace elp
