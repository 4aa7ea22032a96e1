#include "methods/newton/newton_step.h"

#include <algorithm>
#include <cmath>

#include "kernels/elementary.h"

namespace elp {
namespace {

// The most rounds of pinning multipliers in one step; the next step pins the rest. A round on a factor takes no pass
// over A, and a round by conjugate gradients takes many.
constexpr int kDirectRounds = 100, kIterativeRounds = 5;
// The most rounds of a trial step. Where the factor is most of the work, a round costs about as much as an interior
// step, and a whole interior run takes only a few times this many steps.
constexpr int kTrialRounds = 8;
// Later rounds only correct the first.
constexpr double kLaterAccuracy = 0.2;
// Below this residual x moves so little that an earlier Hessian tells which rows hold. Above it, x moves so much that a
// sample's Hessian gives as good a step as H itself.
constexpr double kSettledResidual = 0.1;
// Once backtracking is below this share of a move, it goes straight to where the first multiplier reaches zero.
constexpr double kLeastShare = 0.02;
// A stretched step stops this far along the way to zero, so that rounding cannot carry a multiplier across.
constexpr double kShortOfZero = 0.999;

int roundsFor(const Outlook& systems, bool isTrial) {
  if (!systems.isDirect) return kIterativeRounds;
  return isTrial && !systems.isNewShiftCheap ? kTrialRounds : kDirectRounds;
}

// +1 if the row's multiplier must stay at or above zero, −1 if at or below, and 0 if it is free.
int sideOf(const Model& model, const Point& point, size_t row) {
  if (model.isEquality(row)) return 0;
  const double whole = model.multiplier(row, point.u[row]);
  const double lean = whole != 0 ? whole : -point.gradient[row];
  return lean > 0 ? 1 : -1;
}

// With this weight, a regularisation of λ lets a row with relative error e move the exponents by about e/λ at most.
double regularisationWeight(const Model& model, const Point& point, size_t row) {
  return model.unitOf(row) * std::max(point.scale[row], std::abs(point.gradient[row]));
}

// Minimises the quadratic model g·d + d·(H + diag(shift))d/2 over the steps that keep each multiplier on its side. A
// multiplier that reaches zero is pinned there, and the others are solved for again. The model falls at every round.
class BoundedQuadratic {
 public:
  BoundedQuadratic(const Model& model, NormalEquations& equations, const Point& point, NewtonStep& step)
      : model_(model),
        equations_(equations),
        point_(point),
        step_(step),
        diagonal_(step.shift),
        slope_(point.gradient) {}

  bool minimise(double accuracy, bool isTrial) {
    step_.direction.assign(model_.rows(), 0);
    // Where passes are costly, the active rows are found on an approximation of H, and H itself only corrects the step.
    const bool isSettled = point_.residual < kSettledResidual;
    isOnModel_ = model_.hasRanges() && equations_.outlook().isNewShiftCheap && equations_.formModel(isSettled);
    if (isOnModel_) {
      if (!takeRounds(kDirectRounds, accuracy)) return false;
      if (!isSettled) return true;
      isOnModel_ = false;
      value_ = valueAt(step_.direction, slope_);
      return takeRounds(1, kLaterAccuracy);
    }
    return takeRounds(roundsFor(equations_.outlook(), isTrial), accuracy);
  }

 private:
  bool takeRounds(int rounds, double accuracy) {
    const size_t m = model_.rows();
    // Each step doubles the digits, and with ranges takes several rounds.
    const double stepsLeft =
        std::clamp(3 - portable::log2(std::max(-portable::log10(point_.residual), 0.25)), 1.0, 5.0);
    const double systemsLeft = stepsLeft * (model_.hasRanges() ? kIterativeRounds : 1);
    Vector rhs(m), move;
    for (int round = 0; round < rounds; round++) {
      for (size_t j = 0; j < m; j++) rhs[j] = step_.shift[j] < kInfinity ? -slope_[j] : 0;
      const Accuracy wanted{round == 0 ? accuracy : std::max(accuracy, kLaterAccuracy), &point_.scale, systemsLeft};
      if (!(isOnModel_ ? equations_.solveOnModel(step_.shift, rhs, move)
                       : equations_.solve(step_.shift, rhs, wanted, move)))
        return false;
      double firstStop = 1;
      for (size_t j = 0; j < m; j++) firstStop = std::min(firstStop, stopOf(j, move));
      if (firstStop == 1) {
        addScaled(1, move, step_.direction);
        return true;
      }
      // Going further pins more rows at once, but only up to the first stop is a fall certain.
      double share = 1;
      while (!advance(move, share, share == firstStop))
        share = share > kLeastShare ? std::max(share / 4, firstStop) : firstStop;
    }
    return true;
  }

  // The quadratic's value and gradient.
  double valueAt(const Vector& direction, Vector& slope) {
    if (isOnModel_) {
      equations_.multiplyModel(direction, slope);
    } else {
      equations_.multiply(direction, slope);
    }
    double value = 0;
    for (size_t j = 0; j < slope.size(); j++) {
      slope[j] += point_.gradient[j] + (direction[j] != 0 ? diagonal_[j] * direction[j] : 0);
      value += direction[j] * (point_.gradient[j] + slope[j]) / 2;
    }
    return value;
  }

  double wholeOf(size_t row) const { return model_.multiplier(row, point_.u[row]); }

  // The share of `move` at which the row's multiplier reaches zero.
  double stopOf(size_t row, const Vector& move) const {
    if (sideOf(model_, point_, row) * move[row] >= 0) return kInfinity;
    return std::max(0.0, -(wholeOf(row) + step_.direction[row]) / move[row]);
  }

  // Takes that share of the move, stopping each multiplier at zero, if it lowers the model or `isForced`.
  bool advance(const Vector& move, double share, bool isForced) {
    const size_t m = model_.rows();
    Vector next(m), slope;
    for (size_t j = 0; j < m; j++)
      next[j] = stopOf(j, move) <= share ? -wholeOf(j) : step_.direction[j] + share * move[j];
    const double value = valueAt(next, slope);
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
  NormalEquations& equations_;
  const Point& point_;
  NewtonStep& step_;
  const Vector diagonal_;
  // The model's gradient and value at the direction so far.
  Vector slope_;
  double value_ = 0;
  bool isOnModel_ = false;
};

}  // namespace

bool computeNewtonStep(const Model& model, NormalEquations& equations, const Point& point, double regularisation,
                       double accuracy, bool isTrial, NewtonStep& step) {
  const size_t m = model.rows();
  step.shift.resize(m);
  for (size_t j = 0; j < m; j++) {
    const bool isSlack = !model.isEquality(j) && model.multiplier(j, point.u[j]) == 0 && point.gradient[j] == 0;
    step.shift[j] = isSlack
                        ? kInfinity
                        : model.yieldOf(j, point.target[j]) + regularisation * regularisationWeight(model, point, j);
  }
  if (!BoundedQuadratic(model, equations, point, step).minimise(accuracy, isTrial)) return false;

  step.longest = kInfinity;
  double regularised = 0;
  for (size_t j = 0; j < m; j++) {
    const double d = step.direction[j];
    if (sideOf(model, point, j) * d < 0)
      step.longest = std::min(step.longest, std::max(1.0, -kShortOfZero * model.multiplier(j, point.u[j]) / d));
    regularised += regularisation * regularisationWeight(model, point, j) * d * d;
  }
  step.regularisedShare = regularised / -dot(point.gradient, step.direction);
  return true;
}

}  // namespace elp
