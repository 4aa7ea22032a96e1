#include "linear/sparse/factor_plan.h"

#include <algorithm>

#include "kernels/symmetric.h"
#include "runtime/scratch_pool.h"

namespace elp {
namespace {

using Nodes = std::vector<Supernode>;

// Row k is in every panel on the tree's path from a column that it is coupled to up to its own column.
Lines<uint32_t> listRows(const Supernodes& supernodes, const Graph& graph, const Indices& nodeOfRow, Team& team) {
  const Nodes& nodes = supernodes.nodes;
  Lines<uint32_t> rows;
  for (const Supernode& node : nodes) rows.starts.push_back(rows.starts.back() + node.height);
  rows.items.resize(rows.starts.back());
  std::vector<size_t> next = rows.starts;
  Indices lastRow(nodes.size(), kNoIndex);
  for (uint32_t k = 0; k < graph.size(); k++) {
    if (k % 256 == 0) team.checkpoint();
    const uint32_t own = nodeOfRow[supernodes.rowOf[k]];
    const auto climbFrom = [&](uint32_t node) {
      for (; node <= own && lastRow[node] != k; node = nodes[node].parent) rows.items[next[node]++] = lastRow[node] = k;
    };
    climbFrom(supernodes.chainStart[own]);
    for (const uint32_t other : graph[supernodes.rowOf[k]]) climbFrom(supernodes.chainStart[nodeOfRow[other]]);
  }
  return rows;
}

Lines<FactorPlan::Update> listUpdates(const Nodes& nodes, const Lines<uint32_t>& rows, const Indices& nodeOfColumn,
                                      Team& team) {
  return groupIntoLines<FactorPlan::Update>(
      team, nodes.size(), {nodes.size(), rows.items.size()}, [&](uint32_t source, auto add) {
        const uint32_t* own = rows[source].begin();
        for (uint32_t first = nodes[source].width, end = first; first < nodes[source].height; first = end) {
          const uint32_t target = nodeOfColumn[own[first]];
          while (end < nodes[source].height && nodeOfColumn[own[end]] == target) end++;
          add(target, {source, first, end});
        }
      });
}

Lines<FactorPlan::Entry> listEntries(const Supernodes& supernodes, const Lines<uint32_t>& rows,
                                     const Lines<uint32_t>& pattern, const Indices& nodeOfColumn, Team& team) {
  const Indices columnOf = inverseOf(supernodes.rowOf);
  // At first `place` holds row × kWidestSupernode + the column within the panel, as the row's position is not yet
  // known.
  const Sources sources{pattern.size(), pattern.items.size()};
  auto entries = groupIntoLines<FactorPlan::Entry>(team, supernodes.nodes.size(), sources, [&](uint32_t j, auto add) {
    for (size_t item = pattern.starts[j] + 1; item < pattern.starts[j + 1]; item++) {
      const auto [column, row] = std::minmax(columnOf[j], columnOf[pattern.items[item]]);
      const uint32_t node = nodeOfColumn[column];
      add(node, {static_cast<uint32_t>(item), row * kWidestSupernode + column - supernodes.nodes[node].firstColumn});
    }
  });
  ScratchPool<uint32_t> positions(pattern.size(), entries.bytes());
  const size_t tasks = chunkCount(pattern.items.size(), 1, entries.size());
  team.forEach(tasks, [&](size_t task) {
    positions.lend([&, part = partOf(entries.size(), task, tasks)](uint32_t* position) {
      for (size_t node = part.begin; node < part.begin + part.size; node++) {
        uint32_t height = 0;
        for (const uint32_t row : rows[node]) position[row] = height++;
        for (size_t k = entries.starts[node]; k < entries.starts[node + 1]; k++) {
          uint32_t& place = entries.items[k].place;
          place = position[place / kWidestSupernode] + place % kWidestSupernode * height;
        }
      }
    });
  });
  return entries;
}

// A supernode joins the task of its children in the latest stage while that task stays small. Otherwise it begins a
// task in the next stage.
std::vector<FactorPlan::Stage> planStages(const Nodes& nodes, const Lines<FactorPlan::Update>& updates, double total,
                                          Team& team) {
  // Less work is not worth a task of its own, nor a panel worth sharing among threads.
  constexpr double kLeastWork = 1e5;
  const double grain = std::clamp(total / 32, kLeastWork, 2e6);
  const size_t size = nodes.size();
  Indices stage(size), task(size);
  std::vector<double> work(size);
  std::vector<bool> isHeavy(size), joins(size);
  for (size_t k = 0; k < size; k++) {
    if (k % 256 == 0) team.checkpoint();
    const Supernode& node = nodes[k];
    double own = 200 + node.height * (node.width * (2 + costPerFlop() * node.width));
    for (const auto& [source, first, end] : updates[k]) {
      own += 60 + (nodes[source].height - first) * ((end - first) * (0.4 + 2 * costPerFlop() * nodes[source].width));
    }
    // At this point stage[k] is the latest stage among k's children, and work[k] is the work of their tasks in it.
    isHeavy[k] = own > kLeastWork && node.height > 128;
    joins[k] = !isHeavy[k] && work[k] + own <= grain;
    if (!joins[k] && work[k] > 0) stage[k]++;
    work[k] = isHeavy[k] ? grain : own + (joins[k] ? work[k] : 0);
    if (node.parent == kNoIndex || stage[k] < stage[node.parent]) continue;
    work[node.parent] = work[k] + (stage[k] == stage[node.parent] ? work[node.parent] : 0);
    stage[node.parent] = stage[k];
  }
  for (auto k = static_cast<uint32_t>(size); k-- > 0;) {
    const uint32_t parent = nodes[k].parent;
    task[k] = parent != kNoIndex && joins[parent] && stage[parent] == stage[k] ? task[parent] : k;
  }
  const auto members = groupByIndex(team, task);

  // Small tasks are strung together.
  std::vector<FactorPlan::Stage> stages(size == 0 ? 0 : *std::max_element(stage.begin(), stage.end()) + size_t{1});
  std::vector<double> room(stages.size());
  for (uint32_t k = 0; k < size; k++) {
    if (isHeavy[k]) stages[stage[k]].heavy.push_back(k);
    if (isHeavy[k] || task[k] != k) continue;
    Lines<uint32_t>& tasks = stages[stage[k]].tasks;
    if (room[stage[k]] < work[k]) tasks.starts.push_back(0), room[stage[k]] = grain / 4;
    room[stage[k]] -= work[k];
    tasks.items.insert(tasks.items.end(), members[k].begin(), members[k].end());
    tasks.starts.back() = tasks.items.size();
  }
  return stages;
}

}  // namespace

FactorPlan::FactorPlan(const Supernodes& supernodes, const Graph& graph, const Lines<uint32_t>& pattern, Team& team) {
  const Nodes& nodes = supernodes.nodes;
  Indices nodeOfColumn, nodeOfRow(graph.size());
  for (uint32_t k = 0; k < nodes.size(); k++) nodeOfColumn.insert(nodeOfColumn.end(), nodes[k].width, k);
  for (size_t k = 0; k < graph.size(); k++) nodeOfRow[supernodes.rowOf[k]] = nodeOfColumn[k];
  rows = listRows(supernodes, graph, nodeOfRow, team);
  updates = listUpdates(nodes, rows, nodeOfColumn, team);
  entries = listEntries(supernodes, rows, pattern, nodeOfColumn, team);
  stages = planStages(nodes, updates, supernodes.cost, team);
}

}  // namespace elp
