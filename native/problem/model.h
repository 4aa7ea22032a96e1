// A checked problem. Row j is multiplied by rowScale[j], and its multiplier divided by it. The scales are powers of
// two, so this changes no rounding: a residual or a gap found here is the user's own, bit for bit.
#pragma once

#include <algorithm>

#include "problem/variables.h"
#include "matrix/matrix_input.h"

namespace elp {

struct ProblemInput {
  MatrixInput A;
  NumberView bLower;
  NumberView bUpper;
  // Whether both ranges are the user's `b`.
  bool fromB = false;
  NumberView penalty;
  // See Model::rests.
  std::optional<NumberView> rests;
  VariablesInput variables;

  double bytesToLoad() const;
};

struct RowSigns {
  bool positive = false;
  bool negative = false;
};

// Copies share the matrix and the variables, so a variant of a problem costs only vectors over the rows.
struct Model {
  std::shared_ptr<const Matrix> A;
  // Of A, unscaled; or null.
  std::shared_ptr<const QuantisedMatrix> quantised;
  std::shared_ptr<const Variables> variables;
  // Not zero for each variable that presolve has fixed at zero; null if there is none.
  std::shared_ptr<const std::vector<uint8_t>> removed;

  Vector rowScale;
  Vector lower;
  Vector upper;
  // 1/penalty; 0 for a hard row.
  Vector softness;
  // Empty, or for the two margins of a table: a soft row then costs penalty·KL(Ax ‖ b) − rest·Ax, not a square, and so
  // asks for Ax = b·exp(−softness·(u − rest)).
  Vector rests;
  // maxᵢ|Aⱼᵢ|
  Vector largest;
  std::vector<RowSigns> signs;
  bool hasMixedRow = false;

  // ln x for a typical variable, as the targets suggest.
  double typicalExponent = 0;
  // Below 1, the bases are drawn this far toward typicalExponent, which gives a smoother problem with the same rows.
  double sharpness = 1;

  // Multipliers that are folded into the bases, so that a point's u holds only the rest, and with many more digits.
  // Empty, or 0 except on hard equality rows. Set by setAnchor.
  Vector anchor;
  Vector userAnchor;
  // A holds a few ones in each column, so the anchor folds in exactly; and the caller wants x alone, so it does not
  // matter that the sum of anchor and u is rounded when it is returned.
  bool anchorsExactly = false;

  size_t rows() const { return A->rows(); }
  // This rank's; see WholeShape.
  size_t cols() const { return A->cols(); }
  bool isEquality(size_t row) const { return lower[row] == upper[row]; }
  bool isHard(size_t row) const { return softness[row] == 0; }

  bool hasRanges() const { return lower != upper; }
  // The end at which a multiplier holds its row, or else the point of the range nearest to y.
  double targetOf(size_t row, double u, double y) const {
    return u > 0 ? lower[row] : u < 0 ? upper[row] : std::clamp(y, lower[row], upper[row]);
  }

  bool isRelative(size_t row) const { return !rests.empty() && !isHard(row); }
  // Smoothing moves every exponent, and each of the two margins takes half of that back.
  double restOf(size_t row) const { return rests[row] - (1 - sharpness) * (1 + typicalExponent) / 2; }
  // How fast what a row asks for falls as its multiplier grows.
  double yieldOf(size_t row, double target) const { return isRelative(row) ? softness[row] * target : softness[row]; }

  // The least value of weight·y over the row's range.
  double support(size_t row, double weight) const {
    return weight == 0 ? 0 : weight * (weight > 0 ? lower : upper)[row];
  }

  void setAnchor(const Vector& multipliers);

  // The exponents of x at u = 0; −∞ where x is zero whatever u is.
  void readBase(Block block, double* base) const;

  // Multipliers in the user's units, from ours.
  void unscale(const Vector& u, Vector& out) const;
  // Sums along the rows in our units, from the user's.
  void scaleSums(const double* sums, Vector& out) const;
};

struct LoadSettings {
  bool scalesRows = false;
  // Whether to make a quantised matrix, where the problem suits one.
  bool quantises = false;
  // For that, or for a sparse copy; see loadMatrix.
  double spareBytes = 0;
};

// Throws a Failure that names the first bad value.
Model loadModel(const ProblemInput& input, const LoadSettings& settings, Team& team);

}  // namespace elp
