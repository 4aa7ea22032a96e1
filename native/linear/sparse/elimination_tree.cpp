#include "linear/sparse/elimination_tree.h"

#include <utility>

namespace elp {
namespace {

constexpr size_t kRowsPerLook = 256;

// Liu's algorithm: each row adopts the roots of the subtrees that it touches.
Indices findParents(const Graph& graph, const Indices& order, Team& team) {
  const Indices columnOf = inverseOf(order);
  Indices parent(order.size(), kNoIndex), shortcut(order.size(), kNoIndex);
  for (uint32_t k = 0; k < order.size(); k++) {
    if (k % kRowsPerLook == 0) team.checkpoint();
    for (const uint32_t other : graph[order[k]]) {
      for (uint32_t column = columnOf[other]; column < k;) {
        const uint32_t next = std::exchange(shortcut[column], k);
        if (next == kNoIndex) parent[column] = k;
        column = next;
      }
    }
  }
  return parent;
}

// The new number of each node, so that each subtree is a run that ends in its root.
Indices postorderNumbers(const Indices& parent) {
  const auto size = static_cast<uint32_t>(parent.size());
  Indices descendants(size + size_t{1}), number(size), nextEnd(size + size_t{1}, size);
  for (uint32_t k = 0; k < size; k++) descendants[std::min(parent[k], size)] += descendants[k] + 1;
  for (uint32_t k = size; k-- > 0;) {
    uint32_t& end = nextEnd[std::min(parent[k], size)];
    nextEnd[k] = number[k] = end - 1;
    end -= descendants[k] + 1;
  }
  return number;
}

// Row i of L is a subtree with i at its top, and a column's length is the number of those subtrees that it lies in.
// Walking a subtree's nodes in postorder, mark +1 at each, −1 where it joins the one before, and −1 above the top: the
// marks under a column then sum to 1 if it is in the subtree, and else to 0 (Gilbert, Ng and Peyton).
Indices findLengths(const Graph& graph, const Indices& rowOf, const Indices& parent, Team& team) {
  const Indices columnOf = inverseOf(rowOf);
  Indices marks(parent.size()), previous(parent.size(), kNoIndex), open(parent.size());
  std::iota(open.begin(), open.end(), 0);
  // The first column of each column's subtree, which in postorder is a contiguous run.
  Indices firstBelow(parent.size());
  std::iota(firstBelow.begin(), firstBelow.end(), 0);
  // The lowest ancestor that the walk has not yet left.
  const auto openAncestor = [&](uint32_t node) {
    while (open[node] != node) node = open[node] = open[open[node]];
    return node;
  };
  for (uint32_t column = 0; column < parent.size(); column++) {
    if (column % kRowsPerLook == 0) team.checkpoint();
    const uint32_t first = firstBelow[column];
    const auto meet = [&](uint32_t row) {
      const uint32_t last = std::exchange(previous[row], column);
      // If the row's previous node is in this column's subtree, the two join here, and the marks cancel.
      if (last - first < column - first) return;
      marks[column]++;
      if (last != kNoIndex) marks[openAncestor(last)]--;
    };
    meet(column);
    for (const uint32_t other : graph[rowOf[column]]) {
      if (columnOf[other] > column) meet(columnOf[other]);
    }
    if (parent[column] == kNoIndex) continue;
    marks[open[column] = parent[column]]--;
    firstBelow[parent[column]] = std::min(firstBelow[parent[column]], first);
  }
  for (size_t column = 0; column < parent.size(); column++) {
    if (parent[column] != kNoIndex) marks[parent[column]] += marks[column];
  }
  return marks;
}

}  // namespace

Indices inverseOf(const Indices& permutation) {
  Indices inverse(permutation.size());
  for (uint32_t k = 0; k < permutation.size(); k++) inverse[permutation[k]] = k;
  return inverse;
}

EliminationTree::EliminationTree(const Graph& graph, const Indices& order, Team& team)
    : rowOf(order.size()), parent(order.size()) {
  const Indices above = findParents(graph, order, team), number = postorderNumbers(above);
  for (size_t k = 0; k < order.size(); k++) {
    rowOf[number[k]] = order[k];
    parent[number[k]] = above[k] == kNoIndex ? kNoIndex : number[above[k]];
  }
  length = findLengths(graph, rowOf, parent, team);
}

}  // namespace elp
