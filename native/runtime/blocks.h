// Cutting a range of indices into pieces, in ways that never depend on the number of threads.
#pragma once

#include <algorithm>

#include "runtime/team.h"

namespace elp {

struct Block {
  size_t begin;
  size_t size;
};

// No block is wider, so scratch for a block fits on the stack.
constexpr size_t kWidestBlock = 4096;
struct alignas(64) BlockScratch {
  double values[kWidestBlock];
  operator double*() { return values; }
};

// A task with fewer entries to work on is not worth handing to another thread.
constexpr size_t kEntriesPerTask = 1 << 15;

// Into how many chunks to cut `cols` columns, if each chunk needs `sums` partial sums of its own.
size_t chunkCount(size_t entries, size_t sums, size_t cols);

// Chunk `index` of `count` near-equal parts of 0 … size − 1.
inline Block partOf(size_t size, size_t index, size_t count) {
  const size_t begin = size * index / count;
  return {begin, size * (index + 1) / count - begin};
}

// Calls `body` on consecutive pieces of `range`, each at most `width` wide.
template <class Body>
void forBlocks(Block range, size_t width, Body body) {
  const size_t end = range.begin + range.size;
  for (size_t begin = range.begin; begin < end; begin += width) body(Block{begin, std::min(width, end - begin)});
}

// Calls `body` on the blocks of 0 … size − 1 in parallel. For work with nothing to add up.
void forBlocksInParallel(Team& team, size_t size, const std::function<void(Block)>& body);

// Writes to each page of fresh memory that one thread is about to fill. The system clears a page at its first touch,
// which can take longer than the filling, so all threads share the clearing.
void touchPages(Team& team, void* data, size_t bytes);

}  // namespace elp
