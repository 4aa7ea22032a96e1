#include "runtime/blocks.h"

#include <cmath>

namespace elp {

size_t chunkCount(size_t entries, size_t sums, size_t cols) {
  constexpr size_t kMostChunks = 128;
  // With a thread for each of c chunks, a pass takes work/c + c·sums, which is least at this many.
  const size_t work = entries + cols;
  const auto quickest = static_cast<size_t>(std::sqrt(static_cast<double>(work) / static_cast<double>(sums + 1)));
  const size_t limit = std::min({kMostChunks, cols, work / kEntriesPerTask, quickest});
  size_t chunks = 1;
  while (2 * chunks <= limit) chunks *= 2;
  return chunks;
}

void forBlocksInParallel(Team& team, size_t size, const std::function<void(Block)>& body) {
  const size_t tasks = size / kEntriesPerTask + 1;
  team.forEach(tasks, [&](size_t task) { forBlocks(partOf(size, task, tasks), kWidestBlock, body); });
}

void touchPages(Team& team, void* data, size_t bytes) {
  constexpr size_t kPage = 4096, kBytesPerTask = 4 << 20;
  const size_t tasks = bytes / kBytesPerTask;
  if (tasks < 2) return;
  team.forEach(tasks, [&](size_t task) {
    forBlocks(partOf(bytes, task, tasks), kPage, [&](Block page) { static_cast<char*>(data)[page.begin] = 0; });
  });
}

}  // namespace elp
