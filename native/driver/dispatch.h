// Which methods run, and in what order.
#pragma once

#include "driver/fast_path.h"
#include "methods/interior/interior.h"

namespace elp {

class Dispatch {
 public:
  // The interior method may take `spareBytes`.
  Dispatch(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, const Options& options,
           double spareBytes);

  // Works until the monitor has an optimum, there is a certificate, or nothing more can be done.
  void run(Vector start);

  // The last point worked on.
  const Point& point() const { return point_; }
  // Empty unless the problem is infeasible.
  const Vector& certificate() const { return certificate_; }

  // Puts an x of about the right size in the evaluator's array, however the run ended. Only where A has columns.
  void writeRoughX();

 private:
  bool isSettled() const { return monitor_.hasOptimum() || !certificate_.empty(); }
  void startInterior(StartKind kind, double range, int patience);
  void runInterior(StartKind kind, double range, int patience);
  void polishBest();
  void runNamedMethod();

  Evaluator& evaluator_;
  Monitor& monitor_;
  const Options& options_;
  const bool interiorFits_;
  NormalEquations& equations_;
  FastPath fastPath_;
  std::optional<Interior> interior_;
  Point point_;
  Vector certificate_;
};

}  // namespace elp
