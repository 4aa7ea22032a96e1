// Multipliers that are folded into the bases, so that a point's u holds only the rest, and with many more digits. This
// is the absorption of stabilised Sinkhorn iterations (Schmitzer, 2019), for any matrix.
#pragma once

#include "matrix/matrix.h"

namespace elp {

class Absorption {
 public:
  // All that a row has absorbed.
  double of(size_t row) const { return layers_.empty() ? 0 : total_[row]; }
  // The sum of a row's |layers|, to which their rounding error is proportional.
  double sizeOf(size_t row) const { return layers_.empty() ? 0 : size_[row]; }
  size_t depth() const { return layers_.size(); }
  bool operator==(const Absorption& other) const { return layers_ == other.layers_; }

  // `layer` is for the scaled rows.
  void add(const Vector& layer, const Vector& rowScale);

  // base += Aᵀ(all that was absorbed), by compensated summation, so that cancellation loses no digits.
  void addPrices(const Matrix& A, Block block, double* base) const;

 private:
  // In the user's units, largest first. Layers are stored apart, as each holds digits that the one before lacks.
  std::vector<Vector> layers_;
  Vector total_, size_;
};

// The leading digits of u, on a grid common to all rows, so that a few of them add up without rounding.
Vector leadingDigits(const Vector& u);

}  // namespace elp
