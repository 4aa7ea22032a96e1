// Quantities that the interior method keeps strictly inside their bounds: the variables, or the rows' slacks.
//
// A quantity v has a fixed weight w, and all lengths here are in units of it, so that quantities of any size weigh
// alike and none underflows. Each finite end has a distance d and a multiplier z, and the central path has d z = μ.
// With g the gradient of the Lagrangian in v and h its curvature, Newton's step is
//     Δv = D (g + Δprice + Σ ±aim),   D = 1/(h + Σ z/d),   Δz = aim − z (1 ± Δv/d),
// with + at the lower end. The predictor has aim = 0, and the corrector aim = (σμ − Δd Δz)/d with the predictor's Δ.
#pragma once

#include "matrix/matrix.h"

namespace elp {

// What the corrector aims at.
struct Centring {
  // σμ
  double product = 0;
  // The share of the predictor's second-order term that is taken back.
  double secondOrder = 0;
};

class Barrier {
 public:
  // The totals that the calls below add to. The first is combined by max.
  enum Total : size_t {
    // Over all d and z, the largest share that a whole step would take away.
    kFall,
    // The number of finite ends, Σ d z, and Σ w d z.
    kEnds,
    kProducts,
    kGap,
    // Σ Δd Δz
    kCrossTerms,
    kTotals
  };

  static constexpr double bytesEach(bool hasUpperEnds) { return sizeof(double) * (hasUpperEnds ? 8 : 6); }

  // Without upper ends, every lower end is at zero.
  Barrier(size_t size, bool hasUpperEnds);

  // Puts a quantity on the central path, at these distances from its ends; infinite where there is no end.
  void place(size_t k, double weight, double below, double above, double mu);
  // Holds a quantity at its lower end.
  void fix(size_t k);

  // All arrays below start at the block's first entry. Moves are in the quantities' own units.

  // `lower` and `upper` are read only if there are upper ends.
  void readValues(Block block, const double* lower, const double* upper, double* values) const;
  // `inverseCurvature` is 1/h, in the quantities' own units. `gradient` becomes the move if no price changes.
  void linearise(Block block, const double* inverseCurvature, double* gradient, double* totals);
  // Completes the predictor.
  void predict(Block block, const double* priceChange, double* totals);
  // The corrector's move if prices change only as in the predictor.
  void centre(Block block, const Centring& centring, double* moves);
  // Completes the corrector, given the further change in prices.
  void correct(Block block, const Centring& centring, const double* priceChange, double* totals);
  void advance(Block block, const Centring& centring, double length);

  // w D: how fast each quantity follows its price.
  const double* responses() const { return response_.data(); }
  bool isFixed(size_t k) const { return weight_[k] == 0; }
  // In the quantity's own units.
  double distance(size_t k, bool toLowerEnd) const { return weight_[k] * distance_[toLowerEnd ? 0 : 1][k]; }

 private:
  template <class Loop>
  void run(Block block, Loop loop) const;

  const bool hasUpperEnds_;
  Buffer<double> weight_, response_, predictor_, step_;
  // At the lower end, and at the upper.
  Buffer<double> distance_[2], multiplier_[2];
};

}  // namespace elp
