// A checked problem, in three parts with three lifetimes: the Structure of A, the Data beside it, and what one Run
// changes as it goes. All of it is for the scaled rows.
#pragma once

#include <algorithm>

#include "kernels/simd.h"
#include "problem/absorption.h"
#include "problem/data.h"

namespace elp {

struct ProblemInput : DataInput {
  MatrixInput A;

  double bytesToLoad() const;
  // The quantised matrix serves only equalities and free variables.
  bool suitsQuantising() const { return fromB && !variables.isBounded(); }
};

// The end at which a multiplier holds its row, or else the point of the range nearest to y.
ELP_INLINE double targetOf(double lower, double upper, double u, double y) {
  const double nearest = clamped(y, lower, upper), unlessLower = u < 0 ? upper : nearest;
  return u > 0 ? lower : unlessLower;
}

struct Run {
  // Below 1, the bases are drawn this far toward typicalExponent, which gives a smoother problem with the same rows.
  double sharpness = 1;
  // Soft rows stiffen with the sharpness, so that the whole objective but the entropy scales together.
  Vector softness;
  Absorption absorbed;
};

struct Model : Data, Run {
  // A run begins sharp, and with nothing absorbed.
  Model(std::shared_ptr<const Structure> structure, Data data)
      : Data(std::move(data)), Run{1, givenSoftness, {}}, structure(std::move(structure)) {}

  std::shared_ptr<const Structure> structure;

  void setSharpness(double value);

  size_t rows() const { return structure->rows(); }
  // Null for a geometry.
  const Matrix* columns() const { return structure->columns.get(); }
  bool hasEntries() const { return columns() && columns()->hasEntries(); }
  // This rank's; see WholeShape. Only where there are columns.
  size_t cols() const { return columns()->cols(); }
  bool isEquality(size_t row) const { return lower[row] == upper[row]; }
  bool isHard(size_t row) const { return softness[row] == 0; }

  // The row's largest entry, or 1 if it has none.
  double unitOf(size_t row) const { return structure->largest[row] > 0 ? structure->largest[row] : 1; }
  // The least end of a row over the largest, of those that are not zero.
  double targetSpan() const;
  // The whole of a multiplier, of which a point holds `u`.
  double multiplier(size_t row, double u) const { return absorbed.of(row) + u; }

  bool hasRanges() const { return lower != upper; }
  // Whether the rows are two margins with the same hard targets.
  bool hasEqualSides() const;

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

  // What smoothing and the unit of x add to every exponent, once it is multiplied by the sharpness.
  double baseOffset() const { return (1 - sharpness) * typicalExponent + sharpness * logUnit; }
  // The exponents of x at u = 0; −∞ where x is zero whatever u is.
  void readBase(Block block, double* base) const;

  // Multipliers in the user's units, from ours.
  void unscale(const Vector& u, Vector& out) const;
  // Sums along the rows in our units, from the user's.
  void scaleSums(const double* sums, Vector& out) const;
};

// These throw a Failure that names the first bad value.
Model loadModel(std::shared_ptr<const Structure> structure, const DataInput& input, Team& team);
Model loadModel(const ProblemInput& input, LoadSettings settings, Team& team);

}  // namespace elp
