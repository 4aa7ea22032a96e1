#include "matrix/tables/signed_table.h"

#include "matrix/pass_runner.h"

namespace elp {

SignedTable::SignedTable(TableMatrix table, const NumberView& cells, Team& team)
    : ColumnMatrix(table.rows(), table.cols()), table_(std::move(table)), signs_(cols()) {
  PassRunner passRunner(table_, team);
  const double* sums = passRunner.run(rows(), [&](Block block, double* sums) {
    BlockScratch scratch;
    cells.read(block.begin, block.size, scratch);
    vectorized([size = block.size, values = scratch.values, signs = &signs_[block.begin]] {
#pragma omp simd
      for (size_t i = 0; i < size; i++) signs[i] = static_cast<int8_t>(values[i] = values[i] < 0 ? -1.0 : 1.0);
    });
    table_.addProduct(block, scratch, sums, nullptr);
  });
  sumOfSigns_.assign(sums, sums + rows());
}

void SignedTable::applySigns(Block block, const double* values, double* out) const {
  vectorized([=, signs = &signs_[block.begin]] {
#pragma omp simd
    for (size_t i = 0; i < block.size; i++) out[i] = signs[i] * values[i];
  });
}

// z + sign·t = sign·(sign·z + t), exactly.
void SignedTable::addTransposed(Block block, const double* u, double* z) const {
  applySigns(block, z, z);
  table_.addTransposed(block, u, z);
  applySigns(block, z, z);
}

void SignedTable::addProduct(Block block, const double* x, double* y, double* magnitude) const {
  BlockScratch signedX;
  applySigns(block, x, signedX);
  table_.addProduct(block, signedX, y, nullptr);
  if (magnitude) table_.addProduct(block, x, magnitude, nullptr);
}

// As for the plain table, the first block gives the whole survey.
void SignedTable::survey(Block block, double* above, double* below, double* total) const {
  table_.survey(block, above, below, total);
  for (size_t j = 0; block.begin == 0 && j < rows(); j++)
    above[j] = sumOfSigns_[j] > -total[j], below[j] = sumOfSigns_[j] < total[j];
}

}  // namespace elp
