// A checked problem. Row j is multiplied by rowScale[j], and its multiplier divided by it. The scales are powers of
// two, so this changes no rounding: a residual or a gap found here is the user's own, bit for bit.
#pragma once

#include <algorithm>

#include "kernels/simd.h"
#include "matrix/matrix_input.h"
#include "problem/absorption.h"
#include "problem/variables.h"

namespace elp {

// A row that is softer still asks for nothing, and its softness stays finite.
constexpr double kLargestSoftness = 1e300;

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
  // See Model::wantsXAlone.
  bool wantsXAlone = false;

  double bytesToLoad() const;
};

struct RowSigns {
  bool positive = false;
  bool negative = false;
};

// The end at which a multiplier holds its row, or else the point of the range nearest to y.
ELP_INLINE double targetOf(double lower, double upper, double u, double y) {
  const double nearest = clamped(y, lower, upper), unlessLower = u < 0 ? upper : nearest;
  return u > 0 ? lower : unlessLower;
}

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

  // x is measured in units of e to the minus this; see Presolve::magnification.
  double logUnit = 0;

  Absorption absorbed;
  // The caller uses x and not x(u), and A holds a few ones in each column. Absorption is then exact, and it does not
  // matter that the whole multipliers are rounded when they are returned.
  bool wantsXAlone = false;

  size_t rows() const { return A->rows(); }
  // This rank's; see WholeShape.
  size_t cols() const { return A->cols(); }
  bool isEquality(size_t row) const { return lower[row] == upper[row]; }
  bool isHard(size_t row) const { return softness[row] == 0; }

  // The row's largest entry, or 1 if it has none.
  double unitOf(size_t row) const { return largest[row] > 0 ? largest[row] : 1; }
  // The least end of a row over the largest, of those that are not zero.
  double targetSpan() const;
  // The whole of a multiplier, of which a point holds `u`.
  double multiplier(size_t row, double u) const { return absorbed.of(row) + u; }

  bool hasRanges() const { return lower != upper; }

  bool isRelative(size_t row) const { return !rests.empty() && !isHard(row); }
  // Smoothing moves every exponent, and each of the two margins takes half of that back.
  double restOf(size_t row) const { return rests[row] - (1 - sharpness) * restShift(); }
  double restShift() const { return (1 + typicalExponent - logUnit) / 2; }
  double excessOverRest(size_t row, double u) const { return (absorbed.of(row) - restOf(row)) + u; }
  double relativeTarget(size_t row, double u) const;
  // How fast what a row asks for falls as its multiplier grows.
  double yieldOf(size_t row, double target) const { return isRelative(row) ? softness[row] * target : softness[row]; }

  // The least value of weight·y over the row's range.
  double support(size_t row, double weight) const {
    return weight == 0 ? 0 : weight * (weight > 0 ? lower : upper)[row];
  }

  // The multipliers at which every row asks for its own b: zero, but for relative rows.
  Vector origin() const;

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
// The same for a matrix of ones that needs no survey, with so many in each row.
Model loadModelOfOnes(const ProblemInput& input, std::shared_ptr<const Matrix> A, const Vector& counts, Team& team);

}  // namespace elp
