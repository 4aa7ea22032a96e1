// The variables' part in an interior step. They live in the evaluator's x.
#pragma once

#include "dual/evaluator.h"

namespace elp {

// The products of distances and multipliers at the ends of all intervals, and the sizes that they are measured against.
struct Complementarity {
  double products = 0;
  double sizes = 0;
};

class InteriorVariables {
 public:
  static double bytes(const Model& model);

  // Takes x as the start, and moves it inside its bounds. A variable's barrier is `level` times its own size.
  InteriorVariables(Evaluator& evaluator, double level);

  // Fills in the sums of x in `point`, and returns the Ax that Newton's step would reach if u stayed as it is.
  Vector linearise(const Vector& u, Point& point, double level, bool withMoments);

  // How fast x follows its exponent in that step.
  ColumnWeights weights() const;

  struct Move {
    // The root mean square of the relative changes, each counted up to 1, weighted by x.
    double size;
    Complementarity ends;
  };
  // Takes the step, now that the multipliers are `u`. The next `linearise` must have the same `u` and `withMoments`.
  Move move(const Vector& u, double level, bool withMoments);

 private:
  // Where each sum stands among the totals of a linearisation.
  struct Layout;

  void addLinearisation(Block block, double* exponents, double level, const Layout& at, double* sums);
  void moveBlock(Block block, const double* exponents, double level, double* sums);
  template <class Body>
  void forVariables(Block block, const double* exponents, double level, Body body) const;
  void readExponents(Block block, double* exponents) const;

  Evaluator& evaluator_;
  const Model& model_;
  double* const x_;
  Vector userU_;
  // Those of the next linearisation, if `move` has made them.
  Vector nextTotals_;
  // Only with bounds.
  Buffer<double> lowerMultipliers_, upperMultipliers_, weights_;
};

}  // namespace elp
