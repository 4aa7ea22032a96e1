// Lists of lists in two flat arrays: the form of every sparse pattern and tree here.
#pragma once

#include <cstdint>
#include <numeric>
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

// A counting sort. list(add) must call add(line, item) for each item, in the same order both times that it is called.
template <class Item, class List>
Lines<Item> groupIntoLines(Team& team, size_t count, List list) {
  Lines<Item> lines;
  size_t added = 0;
  const auto countOf = [&](size_t slot) -> size_t& {
    if (++added % kEntriesPerTask == 0) team.checkpoint();
    return lines.starts[slot];
  };
  lines.starts.assign(count + 2, 0);
  list([&](size_t line, const Item&) { countOf(line + 2)++; });
  std::partial_sum(lines.starts.begin(), lines.starts.end(), lines.starts.begin());
  lines.items.resize(lines.starts.back());
  touchPages(team, lines.items.data(), lines.items.size() * sizeof(Item));
  list([&](size_t line, const Item& item) { lines.items[countOf(line + 1)++] = item; });
  lines.starts.pop_back();
  return lines;
}

}  // namespace elp
