#include "linear/sparse/supernodes.h"

#include <algorithm>

#include "kernels/symmetric.h"

namespace elp {

double panelCost(double width, double height) {
  constexpr double kPerPanel = 300, kPerValue = 2, kPerScattered = 0.45;
  const double below = height - width;
  const double flops = width * (below * below + width * below + width * width / 3);
  return kPerPanel + kPerValue * width * height + kPerScattered * below * below / 2 + 1.3 * costPerFlop() * flops;
}

namespace {

// Merges columns into supernodes. `top` is the topmost column of each column's supernode, and `below`, for a topmost
// column, is the number of rows below that supernode.
class Merger {
 public:
  Merger(const EliminationTree& tree, Team& team) : top(tree.length.size()), width_(top.size(), 1) {
    std::iota(top.begin(), top.end(), 0);
    for (const uint32_t length : tree.length) below.push_back(length - 1);
    Lines<uint32_t> children = groupByIndex(team, tree.parent);
    for (uint32_t k = 0; k < top.size(); k++) {
      if (k % 1024 == 0) team.checkpoint();
      // The children that share the most rows with their parent come first.
      std::sort(children.items.data() + children.starts[k], children.items.data() + children.starts[k + 1],
                [&](uint32_t a, uint32_t b) { return std::pair(below[a], a) > std::pair(below[b], b); });
      mergeChildren(k, children[k]);
    }
    for (size_t k = top.size(); k-- > 0;) top[k] = top[top[k]];
  }

  Indices top, below;

 private:
  double cost(uint32_t column, uint32_t added = 0) const {
    return panelCost(width_[column] + added, width_[column] + added + below[column]);
  }

  // Children join their parent. Where they are many, the zeros between them would grow as the square of their number,
  // so a child that has all the parent's rows takes over as the host of the next few.
  void mergeChildren(uint32_t parent, Lines<uint32_t>::Line children) {
    uint32_t host = parent, waiting = 0;
    for (const uint32_t child : children) waiting += width_[child];
    for (const uint32_t child : children) {
      waiting -= width_[child];
      const bool hasAllRows = below[child] == below[parent] + 1;
      const double extra = cost(host, width_[child]) - cost(host);
      const bool addsNoZeros = hasAllRows && host == parent && width_[host] == 1;
      if (hasAllRows && waiting >= width_[host] && !addsNoZeros && extra / width_[child] > cost(host) / width_[host]) {
        host = child;
      } else if (addsNoZeros || extra <= cost(child)) {
        host = join(host, child);
      }
    }
  }

  // Returns the topmost column of the two.
  uint32_t join(uint32_t host, uint32_t child) {
    const auto [lower, upper] = std::minmax(host, child);
    top[lower] = upper;
    width_[upper] += width_[lower];
    below[upper] = below[host];
    return upper;
  }

  Indices width_;
};

}  // namespace

Supernodes::Supernodes(const EliminationTree& tree, Team& team) {
  const Merger merger(tree, team);
  const Indices& top = merger.top;
  const Lines<uint32_t> members = groupByIndex(team, top);
  Indices firstNode(top.size()), lastNode(top.size());
  for (size_t k = 0; k < top.size(); k++) {
    firstNode[k] = static_cast<uint32_t>(nodes.size());
    for (auto left = static_cast<uint32_t>(members[k].size()); left > 0;) {
      const uint32_t width = std::min(left, kWidestSupernode), height = left + merger.below[k];
      lastNode[k] = static_cast<uint32_t>(nodes.size());
      nodes.push_back({static_cast<uint32_t>(members.starts[k + 1]) - left, width, height, lastNode[k] + 1, values});
      chainStart.push_back(firstNode[k]);
      values += size_t{width} * height;
      heights += height;
      cost += panelCost(width, height);
      left -= width;
    }
  }
  for (size_t k = 0; k < top.size(); k++) {
    if (top[k] == k) nodes[lastNode[k]].parent = tree.parent[k] == kNoIndex ? kNoIndex : firstNode[top[tree.parent[k]]];
  }
  for (const uint32_t column : members.items) rowOf.push_back(tree.rowOf[column]);
}

}  // namespace elp
