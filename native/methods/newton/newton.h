// Damped Newton on the dual: the method that takes every kind of row, and proves infeasibility.
#pragma once

#include "methods/newton/regularisation.h"
#include "methods/monitor.h"
#include "methods/newton/newton_step.h"
#include "linear/normal_equations.h"

namespace elp {

class Newton {
 public:
  enum class Ending { kReached, kInfeasible, kStalled };

  struct Goal {
    // Stop at this residual. An optimum always stops the run.
    double residual = 0;
    size_t iterations = SIZE_MAX;
    // While the residual is above this, give up at the first signs that steps on the dual will be many.
    double waryAbove = kInfinity;
    // Such signs are steps that are cut short, or that leave more than this share of the residual.
    double slowest = kInfinity;
  };

  Newton(Evaluator& evaluator, Monitor& monitor, NormalEquations& solver);

  // `point` is the usable start, and ends as the last point accepted.
  Ending run(Point& point, const Goal& goal);

  // The change in u that undoes, to first order, a change of `response` in Ax. The evaluator must hold the point.
  Vector compensation(const Point& point, const Vector& response);

  // For a start that other steps have brought near the solution with this damping.
  void trust(double damping) { damping_.trust(damping); }
  void forgetDamping() { damping_ = {}; }

  // A Farkas vector, if one was found. When the conflict is within the tolerance, a run may still end at an optimum.
  const Vector& certificate() const { return certificate_; }

 private:
  double takeStep(Point& point);
  bool findsProof(const Point& point, double stepLength);

  Evaluator& evaluator_;
  Monitor& monitor_;
  NormalEquations& solver_;
  NewtonStep step_;
  Point next_;
  Damping damping_;
  Vector certificate_;
  size_t suspiciousSteps_ = 0;
  size_t nextProofAttempt_ = 0;
  size_t proofAttempts_ = 0;
};

}  // namespace elp
