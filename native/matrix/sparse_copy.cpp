#include "matrix/sparse_copy.h"

#include <numeric>

#include "matrix/sparse_matrix.h"

namespace elp {
namespace {

// A sparse pass takes about ten times as long for each entry.
constexpr double kFullest = 0.06;
constexpr size_t kLeastEntries = 100'000;

bool looksSparse(const NumberView& data) {
  constexpr size_t kSamples = 512;
  constexpr size_t kLargePrime = 2147483659;  // Stepping by it meets all rows and columns alike.
  size_t full = 0;
  for (size_t k = 0; k < kSamples; k++) full += data[k * kLargePrime % data.size] != 0;
  return static_cast<double>(full) <= kFullest * kSamples;
}

}  // namespace

std::shared_ptr<const Matrix> sparseCopy(const Matrix& A, const NumberView& data, Team& team, double spareBytes) {
  if (A.entries() < kLeastEntries || !looksSparse(data)) return nullptr;
  struct Entry {
    uint32_t row, column;
    double value;
  };
  constexpr double kBytesPerEntry = 2 * sizeof(Entry) + 12, kBytesPerColumn = 8;
  const double most = std::min(2 * kFullest * static_cast<double>(A.entries()),
                               (spareBytes - kBytesPerColumn * static_cast<double>(A.cols())) / kBytesPerEntry);

  // A is read only once, as the caller could change it between a count and a copy.
  std::vector<std::vector<Entry>> found(chunkCount(A.entries(), 1, A.cols() / A.narrowestChunk()));
  std::atomic<size_t> total{0};
  team.forEach(found.size(), [&](size_t chunk) {
    forBlocks(partOf(A.cols(), chunk, found.size()), A.blockWidth(), [&](Block block) {
      if (static_cast<double>(total) > most || team.mustStop()) return;
      const size_t before = found[chunk].size();
      A.visit(block, [&](size_t row, size_t column, double value) {
        found[chunk].push_back({static_cast<uint32_t>(row), static_cast<uint32_t>(block.begin + column), value});
      });
      total += found[chunk].size() - before;
    });
  });
  if (static_cast<double>(total) > most) return nullptr;

  CompressedColumns columns{Buffer<size_t>(A.cols() + 2), Buffer<uint32_t>(total), Buffer<double>(total)};
  size_t* starts = columns.starts.data();
  std::fill_n(starts, A.cols() + 2, 0);
  team.forEach(found.size(), [&](size_t chunk) {
    for (const Entry& entry : found[chunk]) starts[entry.column + size_t{2}]++;
  });
  std::partial_sum(starts, starts + A.cols() + 2, starts);
  team.forEach(found.size(), [&](size_t chunk) {
    for (const Entry& entry : found[chunk]) {
      const size_t place = starts[entry.column + size_t{1}]++;
      columns.rows[place] = entry.row;
      columns.values[place] = entry.value;
    }
  });
  return std::make_shared<SparseMatrix>(A.rows(), A.cols(), std::move(columns), team);
}

}  // namespace elp
