// Which methods run, from which start, and in what order.
#pragma once

#include "methods/handover.h"
#include "methods/newton.h"
#include "methods/options.h"

namespace elp {

class Strategy {
 public:
  // A direct solver may take `spareBytes`.
  Strategy(Evaluator& evaluator, Monitor& monitor, const Options& options, double spareBytes);

  // Works until the monitor has an optimum, there is a certificate, or nothing more can be done.
  void run(Vector start);

  // The last point worked on.
  const Point& point() const { return point_; }
  // Empty without a proof of infeasibility.
  const Vector& certificate() const { return certificate_.empty() ? newton_.certificate() : certificate_; }

 private:
  bool isSettled() const { return monitor_.hasOptimum() || !certificate().empty(); }
  bool needsContinuation() const;
  bool startByContinuation(double ignoredShare);
  void runFirstOrder();
  void runToTheEnd();

  Evaluator& evaluator_;
  Monitor& monitor_;
  const Options& options_;
  Newton newton_;
  Handover handover_;
  const bool usesScaling_;
  const Method firstMethod_;
  Point point_;
  Vector certificate_;
};

}  // namespace elp
