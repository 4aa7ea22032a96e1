#include "matrix/matrix_input.h"

#include <cmath>

#include "kernels/extremes.h"
#include "kernels/simd.h"
#include "matrix/dense_matrix.h"
#include "matrix/plans/listed_plan.h"
#include "matrix/product_matrix.h"
#include "matrix/sparse_copy.h"
#include "matrix/sparse_matrix.h"
#include "matrix/tables/signed_table.h"
#include "matrix/tables/table_matrix.h"
#include "runtime/failure.h"

namespace elp {
namespace {

using Format = MatrixInput::Format;

void requireSize(const char* field, size_t size, size_t expected) {
  if (size != expected) rejectInput(field, std::to_string(expected) + " entries", static_cast<double>(size));
}

// Reads a block of indices and checks that each is a whole number below `limit`.
template <class Index>
void readIndices(const char* field, const NumberView& view, Block block, size_t limit, Index* out) {
  // 32-bit indices are copied directly. Read as unsigned, a negative index is too large and fails the check.
  const auto copiesAll = [=, given = static_cast<const uint32_t*>(view.data)] {
    std::copy_n(given + block.begin, block.size, out);
    Index largest = 0;
#pragma omp simd reduction(max : largest)
    for (size_t k = 0; k < block.size; k++) largest = out[k] > largest ? out[k] : largest;
    return largest < limit && largest <= INT32_MAX;
  };
  if ((view.type == NumberView::Type::kI32 || view.type == NumberView::Type::kU32) && vectorized(copiesAll)) return;
  BlockScratch values;
  view.read(block.begin, block.size, values);
  const auto end = static_cast<double>(limit);
  // Vector code converts only to 32 bits. The scalar loop below handles larger limits, and reports a bad index.
  const auto convertsAll = [=, values = values.values] {
    double faults = 0;
#pragma omp simd reduction(+ : faults)
    for (size_t k = 0; k < block.size; k++) {
      const auto index = static_cast<int32_t>(((values[k] >= 0) & (values[k] < end)) ? values[k] : 0.0);
      faults += ((index == values[k]) & (values[k] < end)) ? 0.0 : 1.0;
      out[k] = static_cast<Index>(index);
    }
    return faults == 0;
  };
  if (limit <= INT32_MAX && vectorized(convertsAll)) return;
  for (size_t k = 0; k < block.size; k++) {
    const double value = values[k];
    const int64_t index = value >= 0 && value < end ? static_cast<int64_t>(value) : -1;
    if (index < 0 || static_cast<double>(index) != value) {
      rejectInput(indexed(field, block.begin + k), "a whole number, at least 0 and below " + describe(end), value);
    }
    out[k] = static_cast<Index>(index);
  }
}

template <class Index>
Buffer<Index> copyIndices(const char* field, const NumberView& view, size_t size, size_t limit, Team& team) {
  requireSize(field, view.size, size);
  Buffer<Index> indices(size);
  forBlocksInParallel(team, size, [&](Block block) { readIndices(field, view, block, limit, &indices[block.begin]); });
  return indices;
}

Buffer<double> copyValues(const NumberView& view, Team& team) {
  Buffer<double> values(view.size);
  forBlocksInParallel(team, view.size, [&](Block block) { view.read(block.begin, block.size, &values[block.begin]); });
  return values;
}

bool isAllOnes(const NumberView& view, Team& team) {
  std::atomic<bool> allOnes{true};
  forBlocksInParallel(team, view.size, [&](Block block) {
    if (!allOnes) return;
    BlockScratch values;
    view.read(block.begin, block.size, values);
    const Range range = rangeOf(values, block.size);
    if (range.hasInvalid || range.lowest != 1 || range.highest != 1) allOnes = false;
  });
  return allOnes;
}

Buffer<size_t> copyPointers(const MatrixInput& input, size_t lines, Team& team) {
  const size_t entries = input.data.size;
  auto starts = copyIndices<size_t>("A.indptr", input.first, lines + 1, entries + 1, team);
  const auto reject = [&](size_t at, const std::string& expected) {
    rejectInput(indexed("A.indptr", at), expected, static_cast<double>(starts[at]));
  };
  if (starts[0] != 0) reject(0, "0");
  for (size_t k = 1; k <= lines; k++) {
    if (starts[k] < starts[k - 1]) reject(k, "at least the entry before it, " + std::to_string(starts[k - 1]));
  }
  if (starts[lines] != entries) reject(lines, "the length of A.data, " + std::to_string(entries));
  return starts;
}

// A counting sort of the entries by column. rowOf(k) is called for k = 0, 1, 2, … in turn.
template <class RowOf>
CompressedColumns groupByColumn(const MatrixInput& input, const Buffer<uint32_t>& columnOf, RowOf rowOf, Team& team) {
  const size_t entries = input.data.size;
  CompressedColumns columns{Buffer<size_t>(input.cols + 2), Buffer<uint32_t>(entries), Buffer<double>(entries)};
  size_t* starts = columns.starts.data();
  std::fill_n(starts, input.cols + 2, 0);
  for (size_t k = 0; k < entries; k++) starts[columnOf[k] + size_t{2}]++;
  for (size_t i = 0; i < input.cols; i++) starts[i + 2] += starts[i + 1];
  forBlocks({0, entries}, kWidestBlock, [&](Block block) {
    team.checkpoint();
    BlockScratch values;
    input.data.read(block.begin, block.size, values);
    for (size_t k = 0; k < block.size; k++) {
      const size_t place = starts[columnOf[block.begin + k] + size_t{1}]++;
      columns.rows[place] = rowOf(block.begin + k);
      columns.values[place] = values[k];
    }
  });
  return columns;
}

CompressedColumns loadColumns(const MatrixInput& input, Team& team) {
  const size_t entries = input.data.size;
  if (input.format == Format::kCsc) {
    return {copyPointers(input, input.cols, team),
            copyIndices<uint32_t>("A.indices", input.second, entries, input.rows, team),
            isAllOnes(input.data, team) ? Buffer<double>() : copyValues(input.data, team)};
  }
  if (input.format == Format::kCoo) {
    const auto rows = copyIndices<uint32_t>("A.row", input.first, entries, input.rows, team);
    const auto rowOf = [&](size_t k) { return rows[k]; };
    return groupByColumn(input, copyIndices<uint32_t>("A.col", input.second, entries, input.cols, team), rowOf, team);
  }
  const auto starts = copyPointers(input, input.rows, team);
  const auto rowOf = [&, row = uint32_t{0}](size_t k) mutable {
    while (starts[row + 1] <= k) row++;
    return row;
  };
  return groupByColumn(input, copyIndices<uint32_t>("A.indices", input.second, entries, input.cols, team), rowOf, team);
}

template <class T>
std::shared_ptr<const Matrix> denseOver(const MatrixInput& input, const T* data, Buffer<T> owned = {}) {
  return std::make_shared<DenseMatrix<T>>(input.rows, input.cols, data, input.format == Format::kDenseByRows,
                                          input.usesBlas, std::move(owned));
}

// Copies a dense matrix. Floats stay floats, and every other type becomes doubles.
std::shared_ptr<const Matrix> copyDense(const MatrixInput& input, Team& team) {
  const auto owning = [&](auto values) {
    const auto* data = values.data();
    return denseOver(input, data, std::move(values));
  };
  const float* floats = input.data.floats();
  if (!floats) return owning(copyValues(input.data, team));
  Buffer<float> values(input.data.size);
  forBlocksInParallel(team, values.size(),
                      [&](Block block) { std::copy_n(floats + block.begin, block.size, &values[block.begin]); });
  return owning(std::move(values));
}

std::shared_ptr<const Matrix> loadDense(const MatrixInput& input, Team& team, double spareBytes) {
  requireSize("A.data", input.data.size, input.rows * input.cols);
  const bool isInPlace = input.data.doubles() || input.data.floats();
  const auto dense = !isInPlace            ? copyDense(input, team)
                     : input.data.floats() ? denseOver(input, input.data.floats())
                                           : denseOver(input, input.data.doubles());
  const auto sparse = spareBytes > 0 && !input.usesBlas ? sparseCopy(*dense, input.data, team, spareBytes) : nullptr;
  return sparse ? sparse : isInPlace && input.isCopied ? copyDense(input, team) : dense;
}

std::shared_ptr<const Matrix> loadLevels(const MatrixInput& input, Team& team) {
  const size_t margins = input.codes.size();
  if (margins == 0) rejectInput("A.margins", "at least one", 0);
  std::vector<size_t> firstRows{0};
  for (size_t k = 0; k < margins; k++) {
    requireSize("A.codes", input.codes[k].size, input.cols);
    firstRows.push_back(firstRows.back() + input.shape[k]);
  }
  requireSize("A.margins", firstRows.back(), input.rows);
  Buffer<uint32_t> rows(margins * input.cols);
  forBlocksInParallel(team, input.cols, [&](Block block) {
    uint32_t levels[kWidestBlock];
    for (size_t k = 0; k < margins; k++) {
      readIndices("A.codes", input.codes[k], block, input.shape[k], levels);
      uint32_t *own = &rows[block.begin * margins + k], first = static_cast<uint32_t>(firstRows[k]);
      for (size_t i = 0; i < block.size; i++) own[i * margins] = first + levels[i];
    }
  });
  return std::make_shared<SparseMatrix>(std::move(firstRows), input.cols, std::move(rows), team);
}

std::shared_ptr<const Matrix> loadTable(const MatrixInput& input, Team& team) {
  double cells = input.shape.empty() ? 0 : 1;
  for (size_t size : input.shape) cells *= static_cast<double>(size);
  if (cells == 0 || cells != static_cast<double>(input.cols)) rejectInput("A.shape", "A.cols cells, at least 1", cells);
  size_t rows = 0;
  for (const auto& axes : input.margins) {
    size_t marginCells = 1;
    for (size_t axis : axes) {
      if (axis >= input.shape.size() || std::count(axes.begin(), axes.end(), axis) > 1) {
        rejectInput("A.margins", "distinct axes of the table", static_cast<double>(axis));
      }
      marginCells *= input.shape[axis];
    }
    rows += marginCells;
  }
  requireSize("A.margins", rows, input.rows);
  TableMatrix table(input.rows, input.cols, input.shape, input.margins);
  if (input.data.size == 0) return std::make_shared<TableMatrix>(std::move(table));
  requireSize("A.signs", input.data.size, input.cols);
  return std::make_shared<SignedTable>(std::move(table), input.data, team);
}

}  // namespace

double MatrixInput::bytesToLoad() const {
  const auto entries = static_cast<double>(data.size);
  if (format == Format::kDenseByColumns || format == Format::kDenseByRows)
    return (data.doubles() || data.floats()) && !isCopied ? 0 : (data.floats() ? 4 : 8) * entries;
  if (format == Format::kKept) return 0;
  if (format == Format::kTable) return entries;
  if (format == Format::kOperator) return 64 * static_cast<double>(rows + cols);
  if (format == Format::kLevels)
    return static_cast<double>((6 * codes.size() + 8 + (codes.size() <= 3 ? ListedPlan::kBytesPerCell : 0)) * cols);
  return (format == Format::kCsc ? 12 : 20) * entries + 8 * static_cast<double>(rows + cols);
}

std::shared_ptr<const Matrix> loadMatrix(const MatrixInput& input, Team& team, double spareBytes) {
  switch (input.format) {
    case Format::kDenseByColumns:
    case Format::kDenseByRows:
      return loadDense(input, team, spareBytes);
    case Format::kLevels:
      return loadLevels(input, team);
    case Format::kTable:
      return loadTable(input, team);
    case Format::kOperator:
      if (input.products.call) return std::make_shared<ProductMatrix>(input.rows, input.cols, input.products, team);
      [[fallthrough]];
    case Format::kClouds:
    case Format::kGrid:
    case Format::kBarycenter:
    case Format::kKept:
      throw Failure{"ERR_ELP_UNSUPPORTED", "A.format: this can only be solved"};
    default:
      return std::make_shared<SparseMatrix>(input.rows, input.cols, loadColumns(input, team), team);
  }
}

void rejectNonFinite(const MatrixInput& input, const Matrix& matrix, Team& team) {
  PassRunner(matrix, team).run(0, [&](Block block, double*) {
    matrix.visit(block, [&](size_t row, size_t column, double value) {
      if (std::isfinite(value)) return;
      const size_t col = block.begin + column;
      std::string place = indexed(indexed("A", row), col);
      place += " (row " + std::to_string(row) + ", column " + std::to_string(col);
      size_t stored = input.format == Format::kDenseByRows      ? row * input.cols + col
                      : input.format == Format::kDenseByColumns ? col * input.rows + row
                                                                : 0;
      // A sparse entry has lost its position, and may be a sum that overflowed.
      while (stored < input.data.size && std::isfinite(input.data[stored])) stored++;
      if (stored < input.data.size) place += "; " + indexed("A.data", stored);
      rejectInput(place + ")", "a finite number", value);
    });
  });
}

}  // namespace elp
