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

// The end of the range at which a nonzero multiplier u holds its row; for u = 0, the point of the range nearest to y.
ELP_INLINE double targetOf(double lower, double upper, double u, double y) {
  const double nearest = clamped(y, lower, upper), unlessLower = u < 0 ? upper : nearest;
  return u > 0 ? lower : unlessLower;
}

struct Run {
  // Below 1, each base's distance from typicalExponent is multiplied by this, which gives a smoother problem with the
  // same rows.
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
  // The number of this rank's columns; see WholeShape. Call only if columns() is not null.
  size_t cols() const { return columns()->cols(); }
  bool isEquality(size_t row) const { return lower[row] == upper[row]; }
  bool isHard(size_t row) const { return softness[row] == 0; }

  // The row's largest entry, or 1 if it has none.
  double unitOf(size_t row) const { return structure->largest[row] > 0 ? structure->largest[row] : 1; }
  // The ratio of the smallest nonzero target to the largest, each in units of its row's largest entry.
  double targetSpan() const;
  // The full multiplier: a point's `u` plus what the row has absorbed.
  double multiplier(size_t row, double u) const { return absorbed.of(row) + u; }

  bool hasRanges() const { return lower != upper; }
  // Whether the rows are two margins with the same hard targets.
  bool hasEqualSides() const;

  bool isRelative(size_t row) const { return !neutralMultipliers.empty() && !isHard(row); }
  // A row's neutral multiplier under smoothing, which shifts every exponent; each of the two margins undoes half of
  // that shift.
  double neutralOf(size_t row) const { return neutralMultipliers[row] - (1 - sharpness) * neutralShift(); }
  double neutralShift() const { return (1 + typicalExponent - logUnit) / 2; }
  double excessOverRest(size_t row, double u) const { return (absorbed.of(row) - neutralOf(row)) + u; }
  double relativeTarget(size_t row, double u) const;
  // −d(target)/du: how fast the Ax that a soft row asks for falls as its multiplier grows.
  double yieldOf(size_t row, double target) const { return isRelative(row) ? softness[row] * target : softness[row]; }

  // The least value of weight·y over the row's range.
  double support(size_t row, double weight) const {
    return weight == 0 ? 0 : weight * (weight > 0 ? lower : upper)[row];
  }

  // The multipliers at which every row asks for its own b: zero, but for relative rows.
  Vector origin() const;

  // What smoothing and logUnit add to every base, after the base is multiplied by the sharpness.
  double baseOffset() const { return (1 - sharpness) * typicalExponent + sharpness * logUnit; }
  // The exponents of x at u = 0; −∞ where x is zero whatever u is.
  void readBase(Block block, double* base) const;

  // Converts multipliers from the scaled rows to the user's units.
  void unscale(const Vector& u, Vector& out) const;
  // Converts row sums from the user's units to the scaled rows.
  void scaleSums(const double* sums, Vector& out) const;
};

// These throw a Failure that names the first bad value.
Model loadModel(std::shared_ptr<const Structure> structure, const DataInput& input, Team& team);
Model loadModel(const ProblemInput& input, LoadSettings settings, Team& team);

}  // namespace elp
