#include "linear/sparse/shared_pattern.h"

#include <utility>

namespace elp {
namespace {

Lines<uint32_t> unionOf(const Lines<uint32_t>& first, const Lines<uint32_t>& second, Team& team) {
  Lines<uint32_t> both;
  Indices seenBy(first.size(), kNoIndex);
  for (uint32_t line = 0; line < first.size(); line++) {
    if (line % 1024 == 0) team.checkpoint();
    for (const auto& items : {first[line], second[line]}) {
      for (const uint32_t item : items) {
        if (std::exchange(seenBy[item], line) != line) both.items.push_back(item);
      }
    }
    both.starts.push_back(both.items.size());
  }
  return both;
}

}  // namespace

// Merges one rank's pattern at a time, so that the memory does not grow with the number of ranks.
Lines<uint32_t> sharedPattern(const Lines<uint32_t>& own, double mostItems, Team& team) {
  Ranks& ranks = team.ranks();
  Lines<uint32_t> shared;
  for (size_t rank = 0; rank < ranks.count(); rank++) {
    Lines<uint32_t> next;
    if (rank == ranks.rank()) next = own;
    ranks.broadcast(next.starts, rank);
    ranks.broadcast(next.items, rank);
    shared = rank == 0 ? std::move(next) : unionOf(shared, next, team);
    if (static_cast<double>(shared.items.size()) > mostItems) throw std::bad_alloc();
  }
  return shared;
}

}  // namespace elp
