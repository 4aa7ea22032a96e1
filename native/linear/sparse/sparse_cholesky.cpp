#include "linear/sparse/sparse_cholesky.h"

#include <algorithm>

#include "kernels/panel_cholesky.h"
#include "kernels/panel_products.h"
#include "kernels/panel_update.h"

namespace elp {
namespace {

// A panel is updated this many rows at a time, so that the product stays in cache until it is scattered.
constexpr size_t kStripRows = 384;
// Near the root, where panels are few, they are cut into at least this many strips for the threads, down to the rows
// that BLAS needs to run at speed.
constexpr size_t kLeastStrips = 4, kNarrowestStrip = 48;

// In a solve, threads share a panel in parts of this size.
constexpr size_t kSolveRows = 1024, kSolveColumns = 32;

template <class Body>
void forParts(Team& team, Block range, size_t largest, Body body) {
  team.forEach((range.size + largest - 1) / largest, [&](size_t part) {
    body({range.begin + part * largest, std::min(largest, range.size - part * largest)});
  });
}

}  // namespace

SparseCholesky::SparseCholesky(std::unique_ptr<SparseGram> gram, Graph graph, const Indices& order, Team& team)
    : team_(team),
      gram_(std::move(gram)),
      graph_(std::move(graph)),
      supernodes_(EliminationTree(graph_, order, team), team),
      positions_(graph_.size(), static_cast<double>(sizeof(double) * supernodes_.values)),
      products_(std::min(kStripRows, graph_.size()) * std::min<size_t>(kWidestSupernode, graph_.size()), kInfinity) {}

FactorCost SparseCholesky::cost() const {
  const auto values = static_cast<double>(supernodes_.values),
             items = static_cast<double>(gram_->pattern().items.size());
  const auto rows = static_cast<double>(supernodes_.rowOf.size());
  const auto heights = static_cast<double>(supernodes_.heights);
  const double scratch = gram_->scratchBytes() + positions_.bytes(team_.threads()) + products_.bytes(team_.threads());
  return {gram_->formingCost(),
          supernodes_.cost + 2 * items,
          0.7 * values + 3 * heights + 20 * rows,
          gram_->bytes() + 8 * values + 16 * heights + 16 * items + 100 * rows,
          scratch,
          2 * items + 4 * rows};
}

void SparseCholesky::makePlan() {
  values_ = Buffer<double>(supernodes_.values);
  plan_.emplace(supernodes_, graph_, gram_->pattern(), team_);
  graph_ = {};
  touchPages(team_, values_.data(), values_.size() * sizeof(double));
  passed_ = Buffer<double>(plan_->rows.items.size());
}

template <class Work>
void SparseCholesky::withWorkspace(Work work) {
  positions_.lend([&](uint32_t* position) { products_.lend([&](double* product) { work({position, product}); }); });
}

void SparseCholesky::assemble(uint32_t index, const Vector& shift, double regularisation) {
  const Supernode& node = supernodes_.nodes[index];
  double* panel = panelOf(index);
  const double* gram = gram_->values();
  std::fill_n(panel, size_t{node.width} * node.height, 0.0);
  for (const auto [item, place] : plan_->entries[index]) panel[place] = gram[item];
  for (size_t c = 0; c < node.width; c++) {
    const uint32_t row = supernodes_.rowOf[node.firstColumn + c];
    const double diagonal = (gram[gram_->pattern().starts[row]] + shift[row]) * (1 + regularisation);
    panel[c * (node.height + 1)] = diagonal > 0 ? diagonal : kInfinity;
  }
}

// `strip` is at most kStripRows rows of the panel.
void SparseCholesky::applyUpdates(uint32_t index, Block strip, const Workspace& workspace) {
  const Supernode& node = supernodes_.nodes[index];
  const uint32_t* ownRows = plan_->rows[index].begin() + strip.begin;
  for (size_t r = 0; r < strip.size; r++) workspace.position[ownRows[r]] = static_cast<uint32_t>(strip.begin + r);
  double* panel = panelOf(index);
  uint32_t places[kStripRows];
  double* columns[kWidestSupernode];
  for (const auto [from, first, end] : plan_->updates[index]) {
    const Supernode& source = supernodes_.nodes[from];
    const uint32_t* rows = plan_->rows[from].begin();
    const uint32_t *top = rows + first, *bottom = rows + source.height;
    if (strip.size < node.height) {
      top = std::lower_bound(top, bottom, ownRows[0]);
      bottom = std::upper_bound(top, bottom, ownRows[strip.size - 1]);
      if (top == bottom) continue;
    }
    // Columns beyond the strip's last row lie above the diagonal.
    const auto count = static_cast<size_t>(bottom - top),
               cols = std::min<size_t>(end, static_cast<size_t>(bottom - rows)) - first;
    const double* values = panelOf(from);
    const PanelUpdate update{count, cols, source.width, values + (top - rows), values + first, source.height};
    const auto columnOf = [&, targets = rows + first](size_t c) {
      return panel + size_t{targets[c] - node.firstColumn} * node.height;
    };
    const bool isContiguous = workspace.position[bottom[-1]] - workspace.position[*top] == count - 1;
    if (isContiguous && rows[first + cols - 1] - rows[first] == cols - 1) {
      subtractProduct(update, columnOf(0) + workspace.position[*top], node.height);
      continue;
    }
    for (size_t r = 0; r < count; r++) places[r] = workspace.position[top[r]];
    for (size_t c = 0; c < cols; c++) columns[c] = columnOf(c);
    subtractScattered(update, columns, places, workspace.product);
  }
}

bool SparseCholesky::factorHeavy(const Indices& nodes, const Vector& shift, double regularisation) {
  size_t heights = 0;
  for (const uint32_t index : nodes) heights += supernodes_.nodes[index].height;
  const size_t stripRows = std::clamp<size_t>(heights / kLeastStrips, kNarrowestStrip, kStripRows);
  // Each strip is a supernode's index in `nodes`, and some rows of its panel.
  std::vector<std::pair<size_t, Block>> strips;
  const auto cut = [&](size_t k, size_t first, size_t rows) {
    const size_t count = (rows + stripRows - 1) / stripRows;
    for (size_t strip = count; strip-- > 0;) {
      const Block part = partOf(rows, strip, count);
      strips.push_back({k, {first + part.begin, part.size}});
    }
    return count;
  };
  // The diagonal blocks' strips come first, and the thread that finishes updating a block factors it. The other strips
  // need that factor only in finishRows.
  std::vector<std::atomic<size_t>> unfinished(nodes.size());
  for (size_t k = 0; k < nodes.size(); k++) unfinished[k] = cut(k, 0, supernodes_.nodes[nodes[k]].width);
  const size_t diagonal = strips.size();
  for (size_t k = 0; k < nodes.size(); k++) {
    const Supernode& node = supernodes_.nodes[nodes[k]];
    cut(k, node.width, node.height - node.width);
  }
  std::atomic<bool> succeeded{true};
  team_.forEach(nodes.size(), [&](size_t k) { assemble(nodes[k], shift, regularisation); });
  const auto update = [&](size_t task) {
    const size_t k = strips[task].first;
    const Supernode& node = supernodes_.nodes[nodes[k]];
    withWorkspace([&](const Workspace& workspace) { applyUpdates(nodes[k], strips[task].second, workspace); });
    if (task < diagonal && --unfinished[k] == 0 && !factorPanel(panelOf(nodes[k]), node.height, node.width, node.width))
      succeeded = false;
  };
  team_.forEach(strips.size(), update, Team::Sharing::kInOrder);
  if (!succeeded) return false;
  team_.forEach(strips.size() - diagonal, [&](size_t task) {
    const auto [k, strip] = strips[diagonal + task];
    finishRows(panelOf(nodes[k]), supernodes_.nodes[nodes[k]].height, supernodes_.nodes[nodes[k]].width, strip);
  });
  return true;
}

bool SparseCholesky::tryFactor(const Vector& shift, double regularisation) {
  if (!plan_) makePlan();
  std::atomic<bool> succeeded{true};
  for (const FactorPlan::Stage& stage : plan_->stages) {
    team_.forEach(stage.tasks.size(), [&](size_t task) {
      withWorkspace([&](const Workspace& workspace) {
        for (const uint32_t index : stage.tasks[task]) {
          if (!succeeded) return;
          const Supernode& node = supernodes_.nodes[index];
          assemble(index, shift, regularisation);
          forBlocks({0, node.height}, kStripRows, [&](Block strip) { applyUpdates(index, strip, workspace); });
          if (!factorPanel(panelOf(index), node.height, node.width, node.height)) succeeded = false;
        }
      });
    });
    if (!succeeded || (!stage.heavy.empty() && !factorHeavy(stage.heavy, shift, regularisation))) return false;
    if (!stage.heavy.empty()) team_.meet();
  }
  isUnsound_ = hasUnsoundPivot(shift);
  return true;
}

// No pivot is below its row's shift, so the factor itself is seldom read.
bool SparseCholesky::hasUnsoundPivot(const Vector& shift) const {
  const auto leastSound = [&](size_t row) { return kLeastSoundPivot * gram_->values()[gram_->pattern().starts[row]]; };
  size_t row = 0;
  while (row < shift.size() && shift[row] >= leastSound(row)) row++;
  for (uint32_t index = 0; row < shift.size() && index < supernodes_.nodes.size(); index++) {
    const Supernode& node = supernodes_.nodes[index];
    for (size_t c = 0; c < node.width; c++) {
      const double inverse = panelOf(index)[c * (node.height + 1)];
      if (leastSound(supernodes_.rowOf[node.firstColumn + c]) * inverse * inverse > 1) return true;
    }
  }
  return false;
}

// A supernode writes only its own part of the solution and of `passed_`, so threads do not race.
void SparseCholesky::substituteForward(uint32_t index, bool isShared) {
  const Supernode& node = supernodes_.nodes[index];
  const Lines<uint32_t>& rows = plan_->rows;
  for (const auto [from, first, end] : plan_->updates[index]) {
    for (size_t k = rows.starts[from] + first; k < rows.starts[from] + end; k++) solution_[rows.items[k]] += passed_[k];
  }
  double *own = &solution_[node.firstColumn], *passed = &passed_[rows.starts[index]];
  for (size_t r = 0; r < node.height; r++) passed[r] = r < node.width ? own[r] : 0;
  substituteDown({panelOf(index), isShared ? node.width : node.height, node.width, node.height}, passed);
  for (size_t c = 0; c < node.width; c++) own[c] = passed[c], passed[c] = -own[c];
  if (!isShared) return;
  forParts(team_, {node.width, node.height - node.width}, kSolveRows, [&](Block part) {
    const Panel rows{panelOf(index) + part.begin, part.size, node.width, node.height};
    addPanelProduct(rows, passed, passed + part.begin, nullptr);
  });
}

void SparseCholesky::substituteBackward(uint32_t index, bool isShared) {
  const Supernode& node = supernodes_.nodes[index];
  const uint32_t* rows = plan_->rows[index].begin();
  double* known = &passed_[plan_->rows.starts[index]];
  for (size_t r = 0; r < node.height; r++) known[r] = solution_[rows[r]];
  if (isShared) {
    for (size_t r = node.width; r < node.height; r++) known[r] = -known[r];
    forParts(team_, {0, node.width}, kSolveColumns, [&](Block part) {
      const Panel below{panelOf(index) + part.begin * node.height + node.width, node.height - node.width, part.size,
                        node.height};
      addPanelTransposed(below, known + node.width, known + part.begin, nullptr);
    });
  }
  substituteUp({panelOf(index), isShared ? node.width : node.height, node.width, node.height}, known);
  for (size_t c = 0; c < node.width; c++) solution_[node.firstColumn + c] = known[c];
}

// Takes the stage's supernodes in order if `isForward`, and else in reverse.
template <class Substitute>
void SparseCholesky::substituteStage(const FactorPlan::Stage& stage, bool isForward, Substitute substitute) {
  const size_t count = stage.heavy.size() + stage.tasks.size();
  if (count == 1 && stage.heavy.size() == 1) return substitute(stage.heavy[0], true);
  team_.forEach(count, [&](size_t task) {
    if (task < stage.heavy.size()) return substitute(stage.heavy[task], false);
    const auto nodes = stage.tasks[task - stage.heavy.size()];
    for (size_t k = 0; k < nodes.size(); k++) substitute(nodes.begin()[isForward ? k : nodes.size() - 1 - k], false);
  });
}

void SparseCholesky::substituteAll(const Vector& rhs) {
  const Indices& rowOf = supernodes_.rowOf;
  solution_.resize(rhs.size());
  for (size_t k = 0; k < rowOf.size(); k++) solution_[k] = rhs[rowOf[k]];
  for (const FactorPlan::Stage& stage : plan_->stages) {
    substituteStage(stage, true, [&](uint32_t node, bool isShared) { substituteForward(node, isShared); });
  }
}

void SparseCholesky::substituteAllBack(Vector& d) {
  const Indices& rowOf = supernodes_.rowOf;
  for (auto stage = plan_->stages.rbegin(); stage != plan_->stages.rend(); ++stage) {
    substituteStage(*stage, false, [&](uint32_t node, bool isShared) { substituteBackward(node, isShared); });
  }
  d.resize(solution_.size());
  for (size_t k = 0; k < rowOf.size(); k++) d[rowOf[k]] = solution_[k];
}

void SparseCholesky::solve(const Vector& rhs, Vector& d) {
  substituteAll(rhs);
  substituteAllBack(d);
}

void SparseCholesky::solveLower(const Vector& rhs, Vector& half) {
  substituteAll(rhs);
  half = solution_;
}

void SparseCholesky::solveUpper(const Vector& half, Vector& d) {
  solution_ = half;
  substituteAllBack(d);
}

}  // namespace elp
