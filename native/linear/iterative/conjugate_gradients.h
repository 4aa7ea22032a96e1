// Preconditioned conjugate gradients.
#pragma once

#include <functional>

#include "kernels/vector.h"

namespace elp {

struct Accuracy {
  // How far the residual must fall, in the preconditioner's norm.
  double relative;
  // If given, the largest residual over its row's size must fall about as far. The norm alone overlooks small rows.
  const Vector* rowSize = nullptr;
  // How many systems the caller expects to solve from here on, this one included. A factor pays over all of them.
  double systemsLeft = 5;
  // Whether a tiny shift means that nearly dependent rows must be told apart, which allows an orthogonal factor.
  // Otherwise such a factor would only amplify rounding along rows that are truly dependent.
  bool needsTinyShift = false;
};

// out += shift·v, and 0 where the shift is infinite.
void addShift(const Vector& shift, const Vector& v, Vector& out);

class ConjugateGradients {
 public:
  using Operator = std::function<void(const Vector& v, Vector& out)>;

  enum class Ending { kConverged, kUnfinished, kBrokeDown };

  // Starts from d = 0. The operators must stay valid while it runs.
  void start(Operator multiply, Operator precondition, const Vector& rhs, const Accuracy& accuracy);

  // Goes on until it has taken `budget` iterations in all. If `isImpatient`, it ends as soon as its rate so far says
  // that it would need more.
  Ending run(double budget, bool isImpatient);

  const Vector& solution() const { return solution_; }
  size_t iterations() const { return iterations_; }

 private:
  void restart();
  bool hasConverged();
  double worstRow() const;

  Operator multiply_, precondition_;
  Accuracy accuracy_{};
  size_t iterations_ = 0;
  // residual·M⁻¹residual
  double size_ = 0, firstSize_ = 0, leastSize_ = 0;
  double worstAllowed_ = 0;
  Vector solution_, residual_, preconditioned_, direction_, product_;
};

}  // namespace elp
