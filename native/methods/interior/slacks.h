// The rows' part in an interior step. A range or a relative row asks for Ax = s, where the slack s is one more variable
// with a single entry, −maxᵢ|Aⱼᵢ|. That puts its price in the units of the exponents, however the row is scaled.
#pragma once

#include "dual/point.h"
#include "methods/interior/barrier.h"
#include "problem/model.h"

namespace elp {

class Slacks {
 public:
  // `point` has the sums of the first x. A slack's size is `uniformSize`, or its row's if that is 0.
  Slacks(const Model& model, const Point& point, double uniformSize, double mu);

  // These mirror Barrier's calls, for all slacks at once. `goal` is what Ax must come to if the multipliers stay as
  // they are, and `response` is how fast `goal` falls as they grow.
  void linearise(const Vector& u, Vector& goal, Vector& response, double* totals);
  void predict(const Vector& change, double* totals);
  // Sets `goal` for the corrector, at the multipliers `u`.
  void centre(const Vector& u, const Centring& centring, Vector& goal);
  void correct(const Centring& centring, const Vector& change, double* totals);
  void advance(const Centring& centring, double length) { barrier_.advance(all(), centring, length); }

  // The multipliers in the dual's form: exactly 0 for an inactive range.
  Vector dualMultipliers(Vector u, const Point& point) const;

 private:
  Block all() const { return {0, rows_.size()}; }
  Vector pricesOf(const Vector& u) const;
  void setGoal(const Vector& u, const Vector& moves, Vector& goal) const;

  const Model& model_;
  const std::vector<size_t> rows_;
  Barrier barrier_;
  Vector lower_, upper_, values_;
};

}  // namespace elp
