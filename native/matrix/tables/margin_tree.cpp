#include "matrix/tables/margin_tree.h"

#include <numeric>

#include "kernels/middle_axis.h"
#include "kernels/partial_sums.h"

namespace elp {
namespace {

// A pass over a node costs this much to begin, and this much for each cell and each inner loop.
constexpr double kCostPerNode = 30, kCostPerTableCell = 0.12, kCostPerLoop = 2;
// A node is taken to need at most this many passes of its own.
constexpr double kMostPassesBelow = 6;

double costOfPass(MiddleAxis split) {
  const auto cells = static_cast<double>(split.cells());
  const auto loop = static_cast<double>(split.after > 1 ? split.after : split.summed);
  return kCostPerNode + cells * (kCostPerTableCell + kCostPerLoop / loop);
}

}  // namespace

class MarginTree::Builder {
 public:
  Builder(const Axes& shape, const std::vector<Axes>& strides) : shape_(shape), strides_(strides) {}

  // Builds the subtree at `node`. `axes` are the node's axes, none of length 1, and include every axis of the
  // `margins`.
  void fill(Node& node, const Axes& axes, Axes margins) const {
    const auto isPart = [&](size_t m) {
      return std::any_of(axes.begin(), axes.end(), [&](size_t axis) { return strides_[m][axis] == 0; });
    };
    const auto whole = std::stable_partition(margins.begin(), margins.end(), isPart);
    for (auto m = whole; m != margins.end(); ++m) node.margins.push_back({*m, offsetsOf(*m, axes)});
    margins.erase(whole, margins.end());
    const size_t cells = cellsOf(axes, {0, axes.size()});
    node.cost = kCostPerTableCell * static_cast<double>(cells * node.margins.size());
    node.scratch = node.margins.empty() ? 0 : 2 * cells;
    while (!margins.empty()) {
      const Node& child = node.children.emplace_back(childFor(bestRun(axes, margins), axes, margins));
      node.cost += costOfPass({child.before, child.summed, child.after}) + child.cost;
      node.scratch = std::max(node.scratch, 2 * child.before * child.after + child.scratch);
    }
  }

 private:
  size_t cellsOf(const Axes& axes, Block run) const {
    size_t cells = 1;
    for (size_t k = run.begin; k < run.begin + run.size; k++) cells *= shape_[axes[k]];
    return cells;
  }

  MiddleAxis splitAt(Block run, const Axes& axes) const {
    const size_t end = run.begin + run.size;
    return {cellsOf(axes, {0, run.begin}), cellsOf(axes, run), cellsOf(axes, {end, axes.size() - end})};
  }

  // The run of axes to sum over that costs least for each margin that it serves.
  Block bestRun(const Axes& axes, const Axes& margins) const {
    Block best{};
    double least = kInfinity;
    for (size_t first = 0; first < axes.size(); first++) {
      Axes served = margins;
      for (size_t last = first; last < axes.size(); last++) {
        const auto keepsAxis = [&](size_t m) { return strides_[m][axes[last]] != 0; };
        served.erase(std::remove_if(served.begin(), served.end(), keepsAxis), served.end());
        if (served.empty()) break;
        const Block run{first, last + 1 - first};
        const MiddleAxis split = splitAt(run, axes);
        const auto count = static_cast<double>(served.size());
        const double below = std::min(count, kMostPassesBelow) * costOfPass({1, 1, split.before * split.after});
        if (const double each = (costOfPass(split) + below) / count; each < least) least = each, best = run;
      }
    }
    return best;
  }

  // Builds the child that sums over `run`, and removes from `margins` those that the child serves.
  Node childFor(Block run, const Axes& axes, Axes& margins) const {
    const auto first = axes.begin() + static_cast<ptrdiff_t>(run.begin), end = first + static_cast<ptrdiff_t>(run.size);
    const auto served = std::stable_partition(margins.begin(), margins.end(), [&](size_t m) {
      return std::any_of(first, end, [&](size_t axis) { return strides_[m][axis] != 0; });
    });
    Axes kept(axes.begin(), first);
    kept.insert(kept.end(), end, axes.end());
    Node child;
    const MiddleAxis split = splitAt(run, axes);
    child.before = split.before, child.summed = split.summed, child.after = split.after;
    if (axes[0] == 0) child.firstAxis = run.begin == 0 ? Node::kSummed : Node::kBefore;
    fill(child, kept, Axes(served, margins.end()));
    margins.erase(served, margins.end());
    return child;
  }

  std::vector<uint32_t> offsetsOf(size_t m, const Axes& axes) const {
    size_t cells = 1;
    bool isInOrder = true;
    for (auto axis = axes.rbegin(); axis != axes.rend(); cells *= shape_[*axis++])
      isInOrder = isInOrder && strides_[m][*axis] == cells;
    if (isInOrder) return {};
    std::vector<uint32_t> offsets{0};
    offsets.reserve(cells);
    for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
      const size_t known = offsets.size();
      for (size_t k = 0; k < known * (shape_[*axis] - 1); k++)
        offsets.push_back(offsets[k] + static_cast<uint32_t>(strides_[m][*axis]));
    }
    return offsets;
  }

  const Axes& shape_;
  const std::vector<Axes>& strides_;
};

class MarginTree::Walk {
 public:
  Walk(const MarginTree& tree, const Placement& placement) : tree_(tree), placement_(placement) {}

  size_t cells() const { return shortened(tree_.cells_); }

  void addSums(const Node& node, size_t size, const double* cells, double* y, double* scratch) const {
    for (const Margin& margin : node.margins) {
      double* rows = y + firstRowOf(margin);
      if (margin.offsets.empty()) addScaled(1, cells, rows, size);
      for (size_t k = 0; !margin.offsets.empty() && k < size; k++) rows[margin.offsets[k]] += cells[k];
    }
    for (const Node& child : node.children) {
      const MiddleAxis split = splitOf(child);
      if (child.isPlainMargin()) {
        addOverMiddle(split, cells, y + firstRowOf(child.margins[0]));
        continue;
      }
      std::fill_n(scratch, split.sums(), 0.0);
      addOverMiddle(split, cells, scratch);
      addSums(child, split.sums(), scratch, y, scratch + split.sums());
    }
  }

  void spread(Spread how, const Node& node, size_t size, const double* values, double* cells, double* scratch) const {
    const bool adds = how == Spread::kAdd;
    const auto change = [=](MiddleAxis split, const double* own) {
      if (adds) {
        addAlongMiddle(split, own, cells);
      } else {
        scaleAlongMiddle(split, own, cells);
      }
    };
    for (const Margin& margin : node.margins) {
      const double* rows = values + firstRowOf(margin);
      if (margin.offsets.empty() && adds) addScaled(1, rows, cells, size);
      if (margin.offsets.empty() && !adds) multiplyEntries(rows, cells, size);
      for (size_t k = 0; !margin.offsets.empty() && k < size; k++)
        cells[k] = adds ? cells[k] + rows[margin.offsets[k]] : cells[k] * rows[margin.offsets[k]];
    }
    for (const Node& child : node.children) {
      const MiddleAxis split = splitOf(child);
      if (child.isPlainMargin()) {
        change(split, values + firstRowOf(child.margins[0]));
        continue;
      }
      std::fill_n(scratch, split.sums(), adds ? 0.0 : 1.0);
      spread(how, child, split.sums(), values, scratch, scratch + split.sums());
      change(split, scratch);
    }
  }

  // Sweeps the child's margins on its table, `sums`, and writes the factor by which each of its cells is scaled.
  void findFactors(const Node& child, const double* sums, double* factors, const MarginStep& step, Team& team,
                   double* scratch) const {
    const size_t count = child.before * child.after;
    if (child.isPlainMargin()) return stepInParallel(step, {firstRowOf(child.margins[0]), count}, sums, factors, team);
    std::copy_n(sums, count, factors);
    sweep(child, count, factors, step, team, scratch);
    vectorized([=] {
#pragma omp simd
      for (size_t k = 0; k < count; k++) factors[k] = sums[k] > 0 ? factors[k] / sums[k] : 1;
    });
  }

  void sweep(const Node& node, size_t size, double* cells, const MarginStep& step, Team& team, double* scratch) const {
    for (const Node& child : node.children) {
      const MiddleAxis split = splitOf(child);
      double *sums = scratch, *factors = scratch + split.sums();
      sumOverMiddle(split, cells, sums, team);
      findFactors(child, sums, factors, step, team, factors + split.sums());
      scaleAlongMiddle(split, factors, cells, team);
    }
    for (const Margin& margin : node.margins) {
      const auto rowOf = [&](size_t k) { return margin.offsets.empty() ? k : margin.offsets[k]; };
      double *sums = scratch, *factors = scratch + size;
      for (size_t k = 0; k < size; k++) sums[rowOf(k)] = cells[k];
      stepInParallel(step, {firstRowOf(margin), size}, sums, factors, team);
      for (size_t k = 0; k < size; k++) cells[k] *= factors[rowOf(k)];
    }
  }

  size_t firstRowOf(const Margin& margin) const { return placement_.firstRows[margin.index]; }

  size_t shortened(size_t cells) const {
    return placement_.firstLength == tree_.firstLength_ ? cells : cells / tree_.firstLength_ * placement_.firstLength;
  }

  MiddleAxis splitOf(const Node& node) const {
    return {node.firstAxis == Node::kBefore ? shortened(node.before) : node.before,
            node.firstAxis == Node::kSummed ? shortened(node.summed) : node.summed, node.after};
  }

 private:
  const MarginTree& tree_;
  const Placement placement_;
};

// Where a few steps along the first axis fit the cache, a pass takes the table in such slabs. On each it scales by one
// child's factors, meets the margins that keep the first axis, and sums the next child. A three-way table then takes
// one pass for a sweep, in place of six.
class MarginTree::SlabSweeps {
 public:
  static bool suits(const MarginTree& tree) {
    return tree.cells_ > kCellsInCache && tree.cells_ / tree.firstLength_ <= kCellsInCache &&
           tree.root_.margins.empty() && !std::all_of(tree.root_.children.begin(), tree.root_.children.end(), isLocal);
  }

  SlabSweeps(const MarginTree& tree, const size_t* firstRows, double* cells, Team& team)
      : tree_(tree),
        whole_(tree, {tree.firstLength_, firstRows}),
        cells_(cells),
        team_(team),
        scratch_(tree.root_.scratch) {
    for (const Node& child : tree.root_.children) (isLocal(child) ? local_ : shared_).push_back(&child);
  }

  void sweep(const MarginStep& step) {
    if (!sums_) pass(nullptr, *shared_[0], nullptr);
    for (size_t k = 0; k < shared_.size(); k++) {
      const Node& child = *shared_[k];
      whole_.findFactors(child, sums_, scratch_.data(), step, team_, scratch_.data() + child.before * child.after);
      pass(&child, *shared_[(k + 1) % shared_.size()], k == 0 ? &step : nullptr);
    }
  }

 private:
  static constexpr size_t kCellsInCache = 1 << 15, kCellsPerSlab = 1 << 12;

  // Whether the child is a plain margin that keeps the first axis, so that each slab can be scaled to it alone.
  static bool isLocal(const Node& child) { return child.isPlainMargin() && child.firstAxis == Node::kBefore; }

  // The index of a slab's first sum among the child's sums.
  size_t firstSumOf(const Node& child, Block slab) const {
    return child.firstAxis == Node::kBefore ? child.before / tree_.firstLength_ * child.after * slab.begin : 0;
  }

  // Scales by the factors in the scratch, which are those of `last`; takes `step` on the local margins; sums `next`.
  void pass(const Node* last, const Node& next, const MarginStep* step) {
    const size_t slice = tree_.cells_ / tree_.firstLength_, count = next.before * next.after;
    const bool isShared = next.firstAxis != Node::kBefore;
    const size_t chunks = chunkCount(tree_.cells_, isShared ? count : 0, tree_.firstLength_);
    if (!isShared) ownSums_.assign(count, 0);
    const double* totals = partials_.run(team_, chunks, isShared ? count : 0, [&](size_t chunk, double* partial) {
      Vector localSums, localFactors;
      forBlocks(partOf(tree_.firstLength_, chunk, chunks), std::max<size_t>(kCellsPerSlab / slice, 1), [&](Block slab) {
        const Walk walk(tree_, {slab.size, nullptr});
        double* cells = cells_ + slab.begin * slice;
        // The child whose factors have yet to be applied to this slab.
        const Node* pending = last;
        const double* factors = last ? scratch_.data() + firstSumOf(*last, slab) : nullptr;
        const auto addSums = [&](const Node& child, double* sums) {
          if (!pending) return addOverMiddle(walk.splitOf(child), cells, sums);
          scaleAndAdd(walk.splitOf(*pending), factors, cells, walk.splitOf(child), sums);
        };
        for (size_t k = 0; step && k < local_.size(); k++) {
          const size_t firstRow = whole_.firstRowOf(local_[k]->margins[0]) + firstSumOf(*local_[k], slab);
          localSums.assign(walk.splitOf(*local_[k]).sums(), 0);
          addSums(*local_[k], localSums.data());
          localFactors.resize(localSums.size());
          (*step)({firstRow, localSums.size()}, localSums.data(), localFactors.data());
          pending = local_[k], factors = localFactors.data();
        }
        addSums(next, isShared ? partial : &ownSums_[firstSumOf(next, slab)]);
      });
    });
    sums_ = isShared ? totals : ownSums_.data();
  }

  const MarginTree& tree_;
  const Walk whole_;
  double* const cells_;
  Team& team_;
  std::vector<const Node*> local_, shared_;
  const Buffer<double> scratch_;
  PartialSums partials_;
  Vector ownSums_;
  // The sums of the child to be scaled next; null before the first pass.
  const double* sums_ = nullptr;
};

MarginTree::MarginTree(const Axes& shape, const std::vector<Axes>& strides) : firstLength_(shape[0]), cells_(1) {
  Axes axes, margins(strides.size());
  for (size_t axis = 0; axis < shape.size(); cells_ *= shape[axis++]) {
    if (shape[axis] > 1) axes.push_back(axis);
  }
  std::iota(margins.begin(), margins.end(), 0);
  Builder(shape, strides).fill(root_, axes, std::move(margins));
}

void MarginTree::addSums(const Placement& placement, const double* cells, double* y, double* scratch) const {
  const Walk walk(*this, placement);
  walk.addSums(root_, walk.cells(), cells, y, scratch);
}

void MarginTree::spread(Spread how, const Placement& placement, const double* values, double* cells,
                        double* scratch) const {
  const Walk walk(*this, placement);
  walk.spread(how, root_, walk.cells(), values, cells, scratch);
}

MarginSweep MarginTree::startSweeps(const size_t* firstRows, double* cells, Team& team) const {
  if (SlabSweeps::suits(*this)) {
    return [sweeps = std::make_shared<SlabSweeps>(*this, firstRows, cells, team)](const MarginStep& step) {
      sweeps->sweep(step);
    };
  }
  return [=, &team, scratch = std::make_shared<Buffer<double>>(root_.scratch)](const MarginStep& step) {
    Walk(*this, {firstLength_, firstRows}).sweep(root_, cells_, cells, step, team, scratch->data());
    team.checkpoint();
  };
}

}  // namespace elp
