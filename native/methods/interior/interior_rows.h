// The rows' part in an interior step. A range has a value of its own, strictly inside, that Ax must meet.
#pragma once

#include "methods/interior/interior_variables.h"
#include "methods/interior/interval.h"

namespace elp {

class InteriorRows {
 public:
  // `point` has the sums of the starting x.
  InteriorRows(const Model& model, const Point& point, double level);

  // Newton's system (H + diag(shift)) d = rhs for the change in u. `reached` is from InteriorVariables::linearise.
  void linearise(const Vector& u, const Point& point, const Vector& reached, double level, Vector& shift, Vector& rhs);

  Complementarity move(const Vector& u, double level);

  // The multipliers as the dual has them: exactly 0 for a range that does not hold its row.
  Vector dualMultipliers(Vector u, const Point& point);

 private:
  struct Range {
    size_t row;
    double value, lowerMultiplier, upperMultiplier;
    // The row's share of the mass, which its barrier is in proportion to.
    double size;
  };

  Interval intervalOf(Range& range) const {
    return {model_.lower[range.row], model_.upper[range.row], range.value, range.lowerMultiplier,
            range.upperMultiplier};
  }
  double sizeOf(const Point& point, size_t row) const;

  const Model& model_;
  std::vector<Range> ranges_;
};

}  // namespace elp
