#include "methods/interior/interior_rows.h"

#include <cmath>

namespace elp {

InteriorRows::InteriorRows(const Model& model, const Point& point, double level) : model_(model) {
  for (size_t j = 0; j < model.rows(); j++) {
    if (model.isEquality(j)) continue;
    Range& range = ranges_.emplace_back(Range{j, point.activity[j], 0, 0, sizeOf(point, j)});
    Interval value = intervalOf(range);
    value.enter(0.5 * point.scale[j], 0.5);
    // Without multipliers the row is left out.
    if (!(value.below() > 0 && value.above() > 0) || (point.magnitude[j] == 0 && point.target[j] == 0)) continue;
    value.lowerMultiplier = level * range.size / value.below();
    value.upperMultiplier = level * range.size / value.above();
  }
}

double InteriorRows::sizeOf(const Point& point, size_t row) const {
  const double rowsPerColumn = model_.A->whole().entries / model_.A->whole().cols;
  return point.scale[row] / (model_.largest[row] > 0 ? model_.largest[row] : 1) / std::max(rowsPerColumn, 1.0);
}

void InteriorRows::linearise(const Vector& u, const Point& point, const Vector& reached, double level, Vector& shift,
                             Vector& rhs) {
  shift = model_.softness;
  rhs.resize(shift.size());
  for (size_t j = 0; j < shift.size(); j++) rhs[j] = model_.lower[j] - reached[j] - u[j] * shift[j];
  for (Range& range : ranges_) {
    const size_t j = range.row;
    const Interval value = intervalOf(range);
    range.size = std::min(range.size, sizeOf(point, j));
    const double weight = value.ends() > 0 ? 1 / value.stiffness() : kInfinity;
    const double goal = value.value + weight * (value.push(level * range.size) - u[j]);
    rhs[j] = weight < kInfinity ? goal - reached[j] - u[j] * shift[j] : 0;
    shift[j] += weight;
  }
}

Complementarity InteriorRows::move(const Vector& u, double level) {
  Complementarity ends;
  for (Range& range : ranges_) {
    Interval value = intervalOf(range);
    if (value.ends() == 0) continue;
    value.move((value.push(level * range.size) - u[range.row]) / value.stiffness(), level * range.size);
    ends.products += value.products();
    ends.sizes += value.ends() * range.size;
  }
  return ends;
}

Vector InteriorRows::dualMultipliers(Vector u, const Point& point) {
  for (Range& range : ranges_) {
    const size_t j = range.row;
    const Interval value = intervalOf(range);
    // It holds if letting go would move the row further than the distance to its end.
    const double response = model_.softness[j] + model_.largest[j] * point.magnitude[j];
    if (!(std::abs(u[j]) * response > (u[j] > 0 ? value.below() : value.above()))) u[j] = 0;
  }
  return u;
}

}  // namespace elp
