// Lists of lists in two flat arrays: the form of every sparse pattern and tree here.
#pragma once

#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "runtime/blocks.h"
#include "runtime/buffer.h"

namespace elp {

using Indices = std::vector<uint32_t>;
constexpr uint32_t kNoIndex = UINT32_MAX;

// Line k holds items[starts[k]] … items[starts[k + 1] − 1].
template <class Item>
struct Lines {
  std::vector<size_t> starts{0};
  LargeVector<Item> items;

  struct Line {
    const Item *first, *last;
    const Item* begin() const { return first; }
    const Item* end() const { return last; }
    size_t size() const { return static_cast<size_t>(last - first); }
  };
  Line operator[](size_t k) const { return {items.data() + starts[k], items.data() + starts[k + 1]}; }
  size_t size() const { return starts.size() - 1; }
  double bytes() const { return static_cast<double>(sizeof(size_t) * starts.size() + sizeof(Item) * items.size()); }
};

// Where the items of a counting sort come from: `count` sources, which yield about `items` in all.
struct Sources {
  size_t count;
  size_t items;
};

// A stable counting sort. list(source, add) must call add(line, item) for each item of that source, alike both times
// that it is called.
template <class Item, class List>
Lines<Item> groupIntoLines(Team& team, size_t count, Sources sources, List list) {
  // Each part of the sources has a counter for every line.
  const size_t parts = std::min<size_t>(chunkCount(2 * sources.items, count, sources.count), 8);
  std::vector<std::vector<size_t>> next(parts);
  const auto forItems = [&](auto take) {
    team.forEach(parts, [&](size_t part) {
      next[part].resize(count);
      const auto add = [=, own = next[part].data()](size_t line, const Item& item) { take(own[line]++, item); };
      forBlocks(partOf(sources.count, part, parts), 256, [&](Block block) {
        if (team.mustStop()) return;
        for (size_t k = block.begin; k < block.begin + block.size; k++) list(static_cast<uint32_t>(k), add);
      });
    });
  };
  forItems([](size_t, const Item&) {});
  Lines<Item> lines;
  lines.starts.resize(count + 1);
  for (size_t line = 0, total = 0; line < count; lines.starts[++line] = total) {
    for (auto& own : next) total += std::exchange(own[line], total);
  }
  lines.items.resize(lines.starts.back());
  touchPages(team, lines.items.data(), lines.items.size() * sizeof(Item));
  forItems([items = lines.items.data()](size_t place, const Item& item) { items[place] = item; });
  return lines;
}

// Puts each index k in line lineOf[k], unless that is kNoIndex.
inline Lines<uint32_t> groupByIndex(Team& team, const Indices& lineOf) {
  return groupIntoLines<uint32_t>(team, lineOf.size(), {lineOf.size(), lineOf.size()}, [&](uint32_t k, auto add) {
    if (lineOf[k] != kNoIndex) add(lineOf[k], k);
  });
}

}  // namespace elp
