// The passes that a solve makes over A at a point. Every operator can evaluate the dual and give its Hessian. A method
// that needs more asks for a capability, which is null where A lacks it.
#pragma once

#include "dual/point.h"
#include "linear/normal_equations.h"
#include "problem/exponent_range.h"

namespace elp {

class Columns;

// What Sinkhorn iterations and ε-scaling need of rows that are the margins of a table.
class Margins {
 public:
  // A (x · (ln x − typicalExponent)) at the last point evaluated: how fast Ax moves as all exponents are stretched.
  virtual Vector stretchResponse(const Vector& u) = 0;
  // Approximates ln(sum) at u for each wanted row whose sum is below 1. This is slow, but works where the sum
  // underflows.
  virtual Vector logSums(const Vector& u, const std::vector<bool>& isWanted) = 0;
  // Starts sweeps from the last point evaluated, where Ax is `sums`. The sweeps may overwrite x.
  virtual MarginSweep startSweeps(const Vector& sums) = 0;

 protected:
  ~Margins() = default;
};

class Operator {
 public:
  struct Pass {
    // withMoments needs keepsX.
    bool withMoments;
    bool keepsX;
    bool keepsDenormals = false;
    // Reads one block of columns in this many, and scales the sums up.
    size_t stride = 1;
  };

  virtual ~Operator() = default;

  // Fills in the sums of the point at point.u.
  virtual void evaluate(Point& point, const Pass& pass) = 0;
  // The weights of the Hessian at the last point evaluated: x where it is strictly inside its bounds, and else 0.
  virtual Curvature curvature() = 0;
  // See Matrix::passCost.
  virtual double passCost() const = 0;
  virtual ExponentRanges exponentRanges() = 0;

  // Blocks of columns, with a stored x: for presolve, the interior method, factors and certificates.
  virtual Columns* columns() { return nullptr; }
  virtual Margins* margins() { return nullptr; }
  // x at the last point evaluated, if it is a two-way table.
  virtual Plan* plan() { return nullptr; }
  // The same plan, if its cells are computed on demand.
  virtual GibbsPlan* gibbsPlan() { return nullptr; }
  // The move in u of one sweep from the last point evaluated, for an operator whose rows are not margins.
  virtual const Vector* scalingStep() const { return nullptr; }
};

}  // namespace elp
