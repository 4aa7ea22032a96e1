// The margins of a list of (source, sink) pairs. Nothing is stored but the list.
#pragma once

#include "matrix/column_matrix.h"

namespace elp {

class PairsMatrix final : public ColumnMatrix<PairsMatrix> {
 public:
  // `ends` holds two row numbers for each pair: one below `sources`, then one from `sources` on.
  PairsMatrix(size_t sources, size_t sinks, Buffer<uint32_t> ends)
      : ColumnMatrix(sources + sinks, ends.size() / 2), sources_(sources), ends_(std::move(ends)) {}

  size_t entries() const override { return ends_.size(); }
  std::vector<size_t> partitions() const override { return {0, sources_, rows()}; }

  template <class Visitor>
  void forColumns(Block block, Visitor visitor) const {
    for (size_t i = 0; i < block.size; i++) visitor(i, 2, &ends_[2 * (block.begin + i)], Ones{});
  }

 private:
  size_t sources_;
  Buffer<uint32_t> ends_;
};

}  // namespace elp
