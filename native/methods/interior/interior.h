// The primal-dual interior method: it takes every kind of row and bound, from no start, and finds certificates. It is
// an infeasible path-following method with one step length, as in Saunders' PDCO; iterate.h has the step.
#pragma once

#include "methods/interior/iterate.h"
#include "methods/monitor.h"
#include "methods/progress.h"
#include "methods/proximal_term.h"

namespace elp {

class Interior {
 public:
  // The evaluator's x must hold the sizes from chooseStart. The run ends after `patience` steps in a row without
  // progress.
  Interior(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, const Start& start, int patience);

  // Takes steps until x(u) is worth polishing, and leaves `point` evaluated there. It may be called again, to come
  // nearer. False once there is an optimum or a certificate, or steps gain no more.
  bool approach(Point& point);

  // What the last step added to the diagonal, in the units of Regularisation::diagonal.
  double regularisation() const { return proximal_.share(iterate_.mu()); }
  // Empty if none was found. When the conflict is within the tolerance, a run may still end at an optimum.
  const Vector& certificate() const { return certificate_; }
  void writeX() { iterate_.writeX(); }

 private:
  double takeStep();
  bool isNear() const;
  bool isWorthPolishing(const Point& point);
  bool findsCertificate();
  bool hasStalled();
  bool isLostInRounding() const;

  Evaluator& evaluator_;
  Monitor& monitor_;
  NormalEquations& equations_;
  Iterate iterate_;
  ProximalTerm proximal_;
  // What this run has absorbed; polishing may add to the model's.
  Absorption absorbed_;
  // Whether the proximal term held the last step back.
  bool isHeldBack_ = false;

  // Progress is a halving of μ, of the residual of x or of x(u), or of the share of the first infeasibility that is
  // left; or a fourfold rise in μ.
  const int patience_;
  const double leastMu_, largestMu_;
  double infeasibility_ = 1;
  Record muFall_{0.5}, muRise_{0.25}, ownResidual_{0.5}, dualResidual_{0.5}, infeasibilityFall_{0.5};
  int idle_ = 0, sinceDualGain_ = 0;

  // The residual and μ when polishing was last tried.
  double polishedResidual_ = kInfinity, polishedMu_ = kInfinity;

  Vector certificate_;
  // Costly attempts at a certificate grow rarer as they fail.
  int suspicions_ = 0, nextAttempt_ = 0, attempts_ = 0;
};

// A certificate for the model, or nothing. The cost comes off `budget`. `x` is scratch.
Vector findCertificate(Model model, double* x, Team& team, double memoryBytes, double& budget);

}  // namespace elp
