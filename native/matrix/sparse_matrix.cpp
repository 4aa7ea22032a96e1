#include "matrix/sparse_matrix.h"

#include <utility>

namespace elp {
namespace {

// Stable, so that repeated entries add up in the order they were given.
void sortByRow(uint32_t* rows, double* values, size_t count) {
  if (count <= 32) {
    for (size_t k = 1; k < count; k++) {
      for (size_t l = k; l > 0 && rows[l - 1] > rows[l]; l--) {
        std::swap(rows[l - 1], rows[l]);
        std::swap(values[l - 1], values[l]);
      }
    }
  } else if (!std::is_sorted(rows, rows + count)) {
    std::vector<std::pair<uint32_t, double>> entries(count);
    for (size_t k = 0; k < count; k++) entries[k] = {rows[k], values[k]};
    std::stable_sort(entries.begin(), entries.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
    for (size_t k = 0; k < count; k++) std::tie(rows[k], values[k]) = entries[k];
  }
}

}  // namespace

SparseMatrix::SparseMatrix(size_t rows, size_t cols, CompressedColumns columns, Team& team)
    : ColumnMatrix(rows, cols), columns_(std::move(columns)) {
  size_t* starts = columns_.starts.data();
  uint32_t* indices = columns_.rows.data();
  double* values = columns_.values.data();
  size_t kept = 0;
  bool allOnes = true;
  for (size_t i = 0; i < cols; i++) {
    if (i % kWidestBlock == 0) team.checkpoint();
    const size_t begin = std::exchange(starts[i], kept);
    const size_t end = starts[i + 1];
    sortByRow(indices + begin, values + begin, end - begin);
    for (size_t k = begin; k < end;) {
      const uint32_t row = indices[k];
      double sum = values[k];
      while (++k < end && indices[k] == row) sum += values[k];
      if (sum == 0) continue;
      allOnes = allOnes && sum == 1;
      indices[kept] = row;
      values[kept++] = sum;
    }
    const auto length = static_cast<double>(kept - starts[i]);
    entryPairs_ += length * length;
  }
  starts[cols] = kept;
  if (allOnes) columns_.values = {};
}

}  // namespace elp
