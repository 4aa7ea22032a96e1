#include "methods/newton_step.h"

#include <algorithm>
#include <cmath>

namespace elp {
namespace {

constexpr int kMostPinningRounds = 20;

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

// Holds at zero each multiplier that the direction would take across it. Returns whether there was one.
bool pinCrossings(const Model& model, const Point& point, NewtonStep& step) {
  bool found = false;
  for (size_t j = 0; j < model.rows(); j++) {
    if (sideOf(model, point, j) * (point.u[j] + step.direction[j]) >= 0) continue;
    step.direction[j] = -point.u[j];
    step.shift[j] = kInfinity;
    found = true;
  }
  return found;
}

// Solves for the free rows, given that the pinned ones go to zero.
bool solveFreeRows(GramSolver& solver, const Point& point, double accuracy, NewtonStep& step) {
  const size_t m = point.u.size();
  Vector pinnedMove(m), rhs(m);
  bool anyMoves = false;
  for (size_t j = 0; j < m; j++) {
    if (step.shift[j] == kInfinity && point.u[j] != 0) anyMoves = (pinnedMove[j] = -point.u[j], true);
  }
  if (anyMoves) solver.multiply(pinnedMove, rhs);
  for (size_t j = 0; j < m; j++) rhs[j] = step.shift[j] < kInfinity ? -point.gradient[j] - rhs[j] : 0;
  if (!solver.solve(step.shift, rhs, accuracy, step.direction)) return false;
  addScaled(1, pinnedMove, step.direction);
  return true;
}

}  // namespace

bool computeNewtonStep(const Model& model, GramSolver& solver, const Point& point, double damping, double accuracy,
                       NewtonStep& step) {
  const size_t m = model.rows();
  step.shift.resize(m);
  for (size_t j = 0; j < m; j++) {
    const bool isSlack = !model.isEquality(j) && point.u[j] == 0 && point.gradient[j] == 0;
    step.shift[j] = isSlack ? kInfinity : model.softness[j] + damping * dampingWeight(model, point, j);
  }
  for (int round = 0; round < kMostPinningRounds; round++) {
    if (!solveFreeRows(solver, point, accuracy, step)) return false;
    if (!pinCrossings(model, point, step)) break;
  }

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
