// Which methods run, from which start, and in what order.
#pragma once

#include "methods/interior/interior.h"
#include "methods/newton/newton.h"
#include "driver/plan.h"

namespace elp {

class Strategy {
 public:
  // Linear systems and interior steps may take `spareBytes`.
  Strategy(Evaluator& evaluator, Monitor& monitor, const Options& options, double spareBytes);

  // Works until the monitor has an optimum, there is a certificate, or nothing more can be done.
  void run(Vector start);

  // The last point worked on.
  const Point& point() const { return point_; }
  // Empty without a proof of infeasibility.
  const Vector& certificate() const { return certificate_.empty() ? newton_.certificate() : certificate_; }
  // Whether the run was stopped while the evaluator's x was that of the interior steps.
  bool isInterior() const { return isInterior_; }

 private:
  // One path for each method.
  void followRalg();
  void followLbfgs();
  void followAuto();
  void followNewton();

  // Each of these ends with Newton's method, from a start of its own.
  void tryInterior(double reach, const InteriorPace& pace);
  void tryScaling();
  void tryFromHere(const Newton::Goal& goal);
  void tryContinuation(double reach, const Newton::Goal& goal);
  void finishByNewton(const Newton::Goal& goal = {});

  bool isSettled() const { return monitor_.hasOptimum() || !certificate().empty(); }
  void confirm();
  void restart();
  const Vector& reaches();
  bool needsSmoothing();
  bool prefersInterior();
  bool smoothStart(double reach);
  bool rescueFirstOrderStart();
  void correctMass();
  void tryMultipliersAsProof();

  Evaluator& evaluator_;
  Monitor& monitor_;
  const Options& options_;
  NormalEquations solver_;
  Newton newton_;
  const Plan plan_;
  Vector reaches_;
  Point point_;
  // Whether the start says little about the solution.
  bool isFar_ = true;
  // Whether L-BFGS gave up far from it.
  bool provedHard_ = false;
  bool isInterior_ = false;
  Vector certificate_;
};

}  // namespace elp
