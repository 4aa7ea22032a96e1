// Compressed columns, in the package's own memory: indices that the caller could overwrite are not safe to follow.
#pragma once

#include <array>

#include "matrix/column_matrix.h"
#include "matrix/crossed_margins.h"

namespace elp {

struct CompressedColumns {
  Buffer<size_t> starts;
  Buffer<uint32_t> rows;
  // Empty when every entry is 1.
  Buffer<double> values;
};

class SparseMatrix final : public ColumnMatrix<SparseMatrix> {
 public:
  // Sorts each column, adds up repeated entries and drops zeros.
  SparseMatrix(size_t rows, size_t cols, CompressedColumns columns, Team& team);
  // Each column has a 1 in each of the margins that begin at `firstRows`, which become the partitions. `rows` has each
  // column's row indices in turn.
  SparseMatrix(std::vector<size_t> firstRows, size_t cols, Buffer<uint32_t> rows, Team& team);

  size_t entries() const override { return columns_.starts[cols()]; }
  double entryPairs() const override { return entryPairs_; }
  const SparseMatrix* asSparse() const override { return this; }
  std::shared_ptr<const Matrix> transposed(Team& team, double memoryBytes) const override;
  std::vector<size_t> partitions() const override { return partitions_; }
  MarginSweep startSweeps(double* x, Team& team) const override;

  size_t blockWidth() const override { return crossed_ ? CrossedMargins::kBlockWidth : ColumnMatrix::blockWidth(); }
  void addTransposed(Block block, const double* u, double* z) const override;
  void addProduct(Block block, const double* x, double* y, double* magnitude) const override;
  void addRoundTrip(Block block, const double* v, const double* w, double* t, double* y) const override;
  void addGram(Team& team, const ColumnWeights& weights, const double* rowScale, double* gram) const override;
  void survey(Block block, double* above, double* below, double* total) const override;

  // Four products in one pass. sums[4j] … sums[4j + 3] gain row j of A·vectors[0], A·vectors[1], |A|·vectors[2] and
  // B·vectors[3], where Bⱼᵢ = (rowScaleⱼ Aⱼᵢ)². A null rowScale is all ones.
  void addFourProducts(Block block, const std::array<const double*, 4>& vectors, const double* rowScale,
                       double* sums) const;

  const CompressedColumns& columns() const { return columns_; }

  template <class Visitor>
  void forColumns(Block block, Visitor visitor) const {
    const size_t* starts = &columns_.starts[block.begin];
    const uint32_t* rows = columns_.rows.data();
    const auto visitAll = [&](auto valuesFrom) {
      const auto visitEach = [&](auto length) {
        for (size_t i = 0, k = starts[0]; i < block.size; i++, k += length) visitor(i, length, rows + k, valuesFrom(k));
      };
      if (commonLength_ > 0) return withKnownCount(commonLength_, visitEach);
      const bool areShort = entries() <= kShortColumn * cols();
      for (size_t i = 0; areShort && i < block.size; i++) {
        withKnownCount<kShortColumn>(starts[i + 1] - starts[i], [&](auto length) ELP_INLINE_LAMBDA {
          visitor(i, length, rows + starts[i], valuesFrom(starts[i]));
        });
      }
      for (size_t i = 0; !areShort && i < block.size; i++)
        visitor(i, starts[i + 1] - starts[i], rows + starts[i], valuesFrom(starts[i]));
    };
    const double* values = columns_.values.data();
    if (values) {
      visitAll([=](size_t k) { return values + k; });
    } else {
      visitAll([](size_t) { return Ones{}; });
    }
  }

 private:
  // Up to this length, branching to code unrolled for a column's length is mispredicted no more often than a loop's
  // end.
  static constexpr size_t kShortColumn = 4;

  bool mayFetchAhead(Block block) const override {
    return areRowsScattered_ && entries() - columns_.starts[block.begin + block.size] >= kAhead;
  }
  double shareWalked() const override {
    return crossed_ ? static_cast<double>(crossed_->crossings()) / static_cast<double>(commonLength_) : 1;
  }
  bool sortColumns(Team& team);
  void addUpEntries(Team& team);
  void findPartitions();

  CompressedColumns columns_;
  double entryPairs_ = 0;
  // The length of every column, if they all have the same; else 0.
  size_t commonLength_ = 0;
  bool areRowsScattered_ = false;
  std::vector<size_t> partitions_;
  std::unique_ptr<CrossedMargins> crossed_;
};

}  // namespace elp
