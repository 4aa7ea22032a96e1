// A matrix as the caller gave it, and the checks that turn it into a Matrix.
#pragma once

#include "matrix/matrix.h"
#include "matrix/number_view.h"

namespace elp {

// The caller's functions for an operator. Each reads and writes these arrays, and runs on the caller's own thread.
struct CallerProducts {
  enum class Kind { kMultiply, kTransposed, kMagnitude, kPrecondition };

  // The transposed product goes from `overRows` to `overColumns`. All the others go to `result`.
  double *overColumns = nullptr, *overRows = nullptr, *result = nullptr;
  bool hasMagnitude = false, hasPreconditioner = false;
  std::function<void(Kind)> call;
};

// Nothing here is trusted: not the lengths, and not that the arrays stay the same while they are read.
struct MatrixInput {
  enum class Format {
    kDenseByColumns,
    kDenseByRows,
    kCsc,
    kCsr,
    kCoo,
    kLevels,
    kTable,
    kOperator,
    kClouds,
    kGrid,
    kBarycenter,
    // An earlier solve has loaded the matrix; see driver/kept.h.
    kKept
  };

  Format format = Format::kDenseByColumns;
  size_t rows = 0;
  size_t cols = 0;
  // For a table, empty or the cells' signs. For clouds, empty or a factor on each sink's place in the images. For a
  // barycenter, empty or the costs, source by source.
  NumberView data;
  // Whether passes over a dense matrix run on `gemv` alone.
  bool usesBlas = false;
  // Whether the matrix must outlive the caller's arrays.
  bool isCopied = false;
  // indptr and indices; or row and col; or the two clouds, point by point. For a grid, its spacing. For a barycenter,
  // the spacing or the points, and the weights.
  NumberView first;
  NumberView second;
  // The sizes of two clouds, and whether their cost is the squared distance or the distance.
  size_t sources = 0, sinks = 0, dims = 0;
  bool isSquared = true;
  // The axes of a table or a grid, or each margin's number of levels.
  std::vector<size_t> shape;
  std::vector<std::vector<size_t>> margins;
  // For each margin, each column's level; or a barycenter's masses.
  std::vector<NumberView> codes;
  CallerProducts products;

  // The memory that loadMatrix will take.
  double bytesToLoad() const;
};

// Throws a Failure that names the first bad place. A dense matrix's values are left for the survey of its rows to
// check. If it is mostly zeros, it is copied to a sparse one that takes at most `spareBytes`.
std::shared_ptr<const Matrix> loadMatrix(const MatrixInput& input, Team& team, double spareBytes);

// Throws for the first entry of A that is not finite, if there is one.
void rejectNonFinite(const MatrixInput& input, const Matrix& matrix, Team& team);

}  // namespace elp
