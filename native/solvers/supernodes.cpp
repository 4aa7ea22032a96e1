#include "solvers/supernodes.h"

#include <algorithm>

#include "kernels/symmetric.h"

namespace elp {

double panelCost(double width, double height) {
  constexpr double kPerPanel = 300, kPerValue = 2, kPerScattered = 0.45;
  const double below = height - width;
  const double flops = width * (below * below + width * below + width * width / 3);
  return kPerPanel + kPerValue * width * height + kPerScattered * below * below / 2 + 1.3 * kCostPerFlop * flops;
}

namespace {

// For each column, the topmost column of its supernode.
Indices mergeColumns(const EliminationTree& tree, Team& team) {
  const size_t size = tree.parent.size();
  Lines<uint32_t> children = groupIntoLines<uint32_t>(team, size, [&](auto add) {
    for (uint32_t k = 0; k < size; k++) {
      if (tree.parent[k] != kNoIndex) add(tree.parent[k], k);
    }
  });
  Indices top(size), width(size, 1);
  std::iota(top.begin(), top.end(), 0);
  for (uint32_t k = 0; k < size; k++) {
    if (k % 1024 == 0) team.checkpoint();
    // Those with the most rows in common first.
    std::sort(children.items.data() + children.starts[k], children.items.data() + children.starts[k + 1],
              [&](uint32_t a, uint32_t b) { return std::pair(tree.length[a], a) > std::pair(tree.length[b], b); });
    const auto cost = [&](uint32_t column, uint32_t columns) {
      return panelCost(columns, columns + tree.length[column] - 1);
    };
    for (const uint32_t child : children[k]) {
      const uint32_t merged = width[k] + width[child];
      const bool addsNoZeros = width[k] == 1 && tree.length[child] == tree.length[k] + 1;
      if (!addsNoZeros && cost(k, merged) > cost(k, width[k]) + cost(child, width[child])) continue;
      top[child] = k;
      width[k] = merged;
    }
  }
  for (size_t k = size; k-- > 0;) top[k] = top[top[k]];
  return top;
}

}  // namespace

Supernodes::Supernodes(const EliminationTree& tree, Team& team) {
  const Indices top = mergeColumns(tree, team);
  const Lines<uint32_t> members = groupIntoLines<uint32_t>(team, top.size(), [&](auto add) {
    for (uint32_t k = 0; k < top.size(); k++) add(top[k], k);
  });
  Indices firstNode(top.size()), lastNode(top.size());
  for (size_t k = 0; k < top.size(); k++) {
    firstNode[k] = static_cast<uint32_t>(nodes.size());
    for (auto left = static_cast<uint32_t>(members[k].size()); left > 0;) {
      const uint32_t width = std::min(left, kWidestSupernode), height = left + tree.length[k] - 1;
      lastNode[k] = static_cast<uint32_t>(nodes.size());
      nodes.push_back({static_cast<uint32_t>(members.starts[k + 1]) - left, width, height, lastNode[k] + 1, values});
      chainStart.push_back(firstNode[k]);
      values += size_t{width} * height;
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
