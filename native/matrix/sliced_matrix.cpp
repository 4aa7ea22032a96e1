#include "matrix/sliced_matrix.h"

#include <cfloat>
#include <utility>

#include "runtime/scratch_pool.h"

namespace elp {
namespace {

// A tile's two vectors stay in the nearest caches, and its entries are enough to pay for gathering them.
constexpr size_t kTileEntries = 1 << 17, kMostRows = 8192;
// Each row of a tile costs a gather and a scatter, so slicing pays only where the rows have this many entries in it.
constexpr size_t kLeastPerRow = 8;

size_t tileWidthOf(const SparseMatrix& A) {
  // There are at least about as many tiles as a pass has chunks, so that as many threads can work.
  const size_t perChunk = A.cols() / chunkCount(A.entries(), A.rows(), A.cols()) + 1;
  const size_t pieces = perChunk / std::clamp<size_t>(kTileEntries * A.cols() / (A.entries() + 1), 1, kWidestBlock) + 1;
  return (perChunk + pieces - 1) / pieces;
}

size_t tileCount(const SparseMatrix& A) { return (A.cols() + tileWidthOf(A) - 1) / tileWidthOf(A); }

size_t mostBytes(const SparseMatrix& A) {
  const size_t entries = SlicedLines::mostPadded(A.entries()) + tileCount(A) * SlicedLines::mostPadded(0);
  return 2 * entries * (sizeof(uint16_t) + (A.columns().values.data() ? sizeof(float) : 0));
}

// How many values each type fails to hold.
struct Misfits {
  size_t ofByte = 0, ofFloat = 0, beyondFloat = 0;
};

Misfits misfitsAmong(const double* values, size_t count) {
  return vectorized([=] {
    size_t ofByte = 0, ofFloat = 0, beyondFloat = 0;
#pragma omp simd reduction(+ : ofByte, ofFloat, beyondFloat)
    for (size_t k = 0; k < count; k++) {
      const double size = std::abs(values[k]);
      ofByte += static_cast<int32_t>(size < INT8_MAX ? size : INT8_MAX) != size;
      ofFloat += static_cast<float>(size < FLT_MAX ? size : FLT_MAX) != size;
      beyondFloat += (size < FLT_MIN) | (size > FLT_MAX);
    }
    return Misfits{ofByte, ofFloat, beyondFloat};
  });
}

}  // namespace

SlicedMatrix::SlicedMatrix(const SparseMatrix& A)
    : A_(A), tileWidth_(tileWidthOf(A)), tiles_(tileCount(A)), store_(mostBytes(A)) {}

std::unique_ptr<SlicedMatrix> SlicedMatrix::of(const SparseMatrix& A, Team& team, double memoryBytes) try {
  const auto bytes = static_cast<double>(mostBytes(A) + sizeof(uint32_t) * (A.entries() / kLeastPerRow + A.cols()));
  ScratchPool<uint32_t> pool(A.rows(), bytes);
  if (bytes > memoryBytes) return nullptr;
  std::unique_ptr<SlicedMatrix> sliced(new SlicedMatrix(A));
  team.forEach(sliced->tiles_.size(), [&, width = sliced->tileWidth_](size_t k) {
    const Block block{k * width, std::min(width, A.cols() - k * width)};
    pool.lend([&](uint32_t* numberOf) { sliced->slice(block, numberOf, sliced->tiles_[k]); });
  });
  return sliced->taken_ > 0 ? std::move(sliced) : nullptr;
} catch (const std::bad_alloc&) {
  return nullptr;
}

// Counts are multiples of SlicedLines::kLanes, which keeps every part aligned.
template <class T>
T* SlicedMatrix::take(size_t count) {
  return reinterpret_cast<T*>(store_.data() + taken_.fetch_add(count * sizeof(T)));
}

// Builds the tile for a block, if that pays. `numberOf` is scratch over the rows, all zeros before and after.
void SlicedMatrix::slice(Block block, uint32_t* numberOf, Tile& tile) {
  const size_t first = A_.columns().starts[block.begin],
               entries = A_.columns().starts[block.begin + block.size] - first;
  const uint32_t* rows = A_.columns().rows.data() + first;
  const double* values = A_.columns().values.data();

  const size_t mostRows = std::min(kMostRows, entries / kLeastPerRow);
  std::vector<uint32_t> met(mostRows + 1), lengths;
  size_t count = 0;
  for (size_t k = 0; k < entries && count <= mostRows; k++) {
    if (numberOf[rows[k]]++ == 0) met[count++] = rows[k];
  }
  met.resize(count);
  for (const uint32_t row : met) lengths.push_back(std::exchange(numberOf[row], 0));
  if (count == 0 || count > mostRows) return;
  const Misfits misfits = values ? misfitsAmong(values + first, entries) : Misfits{};
  if (misfits.beyondFloat > 0) return;
  if (misfits.ofFloat > 0) isExact_ = false;

  std::vector<SlicedLines::Slot> slots = tile.byRows.arrange(lengths);
  tile.rows.resize(count);
  for (uint32_t k = 0; k < count; k++) numberOf[met[k]] = k, tile.rows[slots[k].place] = met[k];
  if (!values) {
    fill<NoValue>(block, numberOf, slots, tile);
  } else if (misfits.ofByte == 0) {
    fill<int8_t>(block, numberOf, slots, tile);
  } else {
    fill<float>(block, numberOf, slots, tile);
  }
  for (const uint32_t row : met) numberOf[row] = 0;
}

template <class Value>
void SlicedMatrix::fill(Block block, const uint32_t* numberOf, std::vector<SlicedLines::Slot>& rowSlots, Tile& tile) {
  constexpr bool kHasValues = !std::is_same_v<Value, NoValue>;
  const size_t* starts = &A_.columns().starts[block.begin];
  const uint32_t* rows = A_.columns().rows.data();
  [[maybe_unused]] const double* entries = A_.columns().values.data();
  std::vector<uint32_t> lengths(block.size);
  for (size_t i = 0; i < block.size; i++) lengths[i] = static_cast<uint32_t>(starts[i + 1] - starts[i]);
  const std::vector<SlicedLines::Slot> columnSlots = tile.byColumns.arrange(lengths);
  tile.columns.resize(block.size);

  const size_t split = tile.byColumns.entries, size = split + tile.byRows.entries;
  uint16_t* indices = tile.indices = take<uint16_t>(size);
  Value* values = kHasValues ? take<Value>(size) : nullptr;
  tile.values = values;
  // Padding points at a zero that follows the vector.
  std::fill(indices, indices + split, static_cast<uint16_t>(tile.rows.size()));
  std::fill(indices + split, indices + size, static_cast<uint16_t>(block.size));
  if constexpr (kHasValues) std::fill_n(values, size, Value{0});
  SlicedLines::Slot* slots = rowSlots.data();
  for (size_t i = 0; i < block.size; i++) {
    SlicedLines::Slot column = columnSlots[i];
    tile.columns[column.place] = static_cast<uint16_t>(i);
    for (size_t k = starts[i], end = starts[i + 1]; k < end; k++, column.next += column.stride) {
      SlicedLines::Slot& row = slots[numberOf[rows[k]]];
      const size_t next = split + std::exchange(row.next, row.next + row.stride);
      indices[column.next] = row.place, indices[next] = column.place;
      if constexpr (kHasValues) values[column.next] = values[next] = static_cast<Value>(entries[k]);
    }
  }
}

void SlicedMatrix::addRoundTrip(const Tile& tile, const double* v, const double* w, double* y) {
  alignas(64) double ofRows[kMostRows + SlicedLines::kLanes], ofColumns[kWidestBlock + SlicedLines::kLanes];
  const size_t rows = tile.rows.size(), cols = tile.columns.size();
  const auto multiply = [&](const SlicedLines& lines, size_t first, const double* in, double* out) {
    const auto with = [&](auto* values) {
      multiplyLines(lines, tile.indices + first, values ? values + first : values, in, out);
    };
    std::visit(with, tile.values);
  };
  for (size_t k = 0; k < rows; k++) ofRows[k] = v[tile.rows[k]];
  ofRows[rows] = 0;
  multiply(tile.byColumns, 0, ofRows, ofColumns);
  for (size_t k = 0; k < cols; k++) ofColumns[k] *= w[tile.columns[k]];
  ofColumns[cols] = 0;
  multiply(tile.byRows, tile.byColumns.entries, ofColumns, ofRows);
  for (size_t k = 0; k < rows; k++) y[tile.rows[k]] += ofRows[k];
}

const double* SlicedMatrix::multiplyByGram(PassRunner& passRunner, const ColumnWeights& weights,
                                           const double* v) const {
  return passRunner.runTiles(tileWidth_, A_.rows(), [&](Block block, double* sums) {
    BlockScratch scratch;
    const double* w = weights(block, scratch);
    const Tile& tile = tiles_[block.begin / tileWidth_];
    if (tile.rows.empty()) {
      A_.addRoundTrip(block, v, w, scratch, sums);
    } else {
      addRoundTrip(tile, v, w, sums);
    }
  });
}

}  // namespace elp
