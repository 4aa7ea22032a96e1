// All that is known of A alone. It does not change during a solve, and serves any data.
#pragma once

#include "matrix/matrix_input.h"
#include "matrix/plans/geometry.h"

namespace elp {

struct RowSigns {
  bool positive = false;
  bool negative = false;
};

struct Structure {
  // At most one of these two is set. The variables of a geometry are its pairs, which are neither stored nor numbered.
  std::shared_ptr<const Matrix> columns;
  std::shared_ptr<const Geometry> geometry;
  // A quantised copy of the unscaled columns; or null.
  std::shared_ptr<const QuantisedMatrix> quantised;

  WholeShape whole;
  // Where the rows are the margins of a table, the first row of each and then their number; else empty.
  std::vector<size_t> margins;

  // Row j is multiplied by rowScale[j], and its multiplier divided by it. The scales are powers of two, so this changes
  // no rounding: a residual or a gap found on the scaled rows is the user's own, bit for bit.
  Vector rowScale;
  // maxᵢ|Aⱼᵢ| of the scaled row.
  Vector largest;
  // The mean |Aⱼᵢ| where `largest` is only an estimate, as for an operator; else empty.
  Vector meanEntries;
  // Σᵢ|Aⱼᵢ| of the row as given.
  Vector totals;
  std::vector<RowSigns> signs;
  bool hasMixedRow = false;
  // Whether the caller's own entries are known to lie in the order of their rows, as those of a dense matrix do.
  bool isGivenInOrder = false;

  size_t rows() const { return rowScale.size(); }
  // The sizes of entries that set the floor on a zero-target row's scale; see kVanished in verdict.cpp.
  const Vector& entrySizes() const { return meanEntries.empty() ? largest : meanEntries; }
};

struct LoadSettings {
  bool scalesRows = false;
  // Whether to make a quantised matrix, where A suits one.
  bool quantises = false;
  // The memory available for a quantised matrix or a sparse copy; see loadMatrix.
  double spareBytes = 0;
};

// Throws a Failure that names the first bad entry.
std::shared_ptr<const Structure> loadStructure(const MatrixInput& input, const LoadSettings& settings, Team& team);

// `structure` without its row scales or its quantised matrix, unless `settings` ask for them.
std::shared_ptr<const Structure> restricted(std::shared_ptr<const Structure> structure, const LoadSettings& settings);

// The structure whose rows are a plan's two margins and, if `hasTotal`, its total.
std::shared_ptr<const Structure> structureOf(std::shared_ptr<const Geometry> geometry, bool hasTotal);

}  // namespace elp
