#include "matrix/tables/table_matrix.h"

namespace elp {
namespace {

using Axes = TableMatrix::Axes;

std::vector<Axes> stridesOf(const Axes& shape, const std::vector<Axes>& margins) {
  std::vector<Axes> all;
  for (const Axes& kept : margins) {
    Axes& strides = all.emplace_back(shape.size());
    size_t cells = 1;
    for (auto axis = kept.rbegin(); axis != kept.rend(); cells *= shape[*axis++]) strides[*axis] = cells;
  }
  return all;
}

}  // namespace

TableMatrix::TableMatrix(size_t rows, size_t cols, Axes shape, const std::vector<Axes>& margins)
    : ColumnMatrix(rows, cols),
      shape_(std::move(shape)),
      strides_(stridesOf(shape_, margins)),
      tile_(tileFor(shape_, margins.size())),
      tileTree_(treeOfTile()) {
  for (const Axes& kept : margins) {
    size_t cells = 1;
    for (const size_t axis : kept) cells *= shape_[axis];
    firstRows_.push_back(firstRows_.back() + cells);
  }
}

// Each margin adds a fixed cost to every tile, so many margins get the largest tiles. Otherwise a pass's vectors should
// stay in the first-level cache.
TableMatrix::Tile TableMatrix::tileFor(const Axes& shape, size_t margins) {
  constexpr size_t kFewMargins = 3, kCachedCells = 1024;
  const size_t most = margins <= kFewMargins ? kCachedCells : kWidestBlock;
  size_t axis = shape.size() - 1, slice = 1;
  for (; axis > 0 && slice * shape[axis] <= most; axis--) slice *= shape[axis];
  // A last axis that is only a little longer stays whole, so that no block is cut by the end of a line.
  if (slice == 1 && axis > 0 && shape[axis] <= kWidestBlock) slice = shape[axis--];
  return {axis, std::clamp<size_t>(most / slice, 1, shape[axis]), slice};
}

MarginTree TableMatrix::treeOfTile() const {
  const auto ofTile = [&](const Axes& all) {
    return Axes(all.begin() + static_cast<ptrdiff_t>(tile_.axis), all.end());
  };
  Axes shape = ofTile(shape_);
  shape[0] = tile_.length;
  std::vector<Axes> strides;
  for (const Axes& own : strides_) strides.push_back(ofTile(own));
  return {shape, strides};
}

// Calls whole(placement, first) for each tile within the block, and part(placement, first, cells) for each slice that
// the block covers only in part. `first` counts from the block's first cell.
template <class Whole, class Part>
void TableMatrix::forTiles(Block block, Whole whole, Part part) const {
  const size_t slice = tile_.slice, end = block.begin + block.size;
  for (size_t at = block.begin; at < end;) {
    const size_t first = at - block.begin, slices = at % slice == 0 ? (end - at) / slice : 0;
    const Block cells{at % slice, slices > 0 ? slices * slice : std::min(slice - at % slice, end - at)};
    forRuns({at / slice, std::max<size_t>(slices, 1)}, tile_.axis, [&](Block run, const size_t* firstRows) {
      const MarginTree::Placement placement{run.size, firstRows};
      if (slices > 0) {
        whole(placement, first + run.begin * slice);
      } else {
        part(placement, first, cells);
      }
    });
    at += cells.size;
  }
}

void TableMatrix::spread(MarginTree::Spread how, Block block, const double* values, double* z) const {
  BlockScratch scratch;
  forTiles(
      block, [&](const auto& placement, size_t first) { tileTree_.spread(how, placement, values, z + first, scratch); },
      [&](const auto& placement, size_t first, Block cells) {
        Vector slice(tile_.slice);
        std::copy_n(z + first, cells.size, &slice[cells.begin]);
        tileTree_.spread(how, placement, values, slice.data(), scratch);
        std::copy_n(&slice[cells.begin], cells.size, z + first);
      });
}

void TableMatrix::addTransposed(Block block, const double* u, double* z) const {
  spread(MarginTree::Spread::kAdd, block, u, z);
}

void TableMatrix::scaleByRows(Block block, const double* factors, double* z) const {
  spread(MarginTree::Spread::kMultiply, block, factors, z);
}

void TableMatrix::addProduct(Block block, const double* x, double* y, double* magnitude) const {
  BlockScratch scratch;
  forTiles(
      block, [&](const auto& placement, size_t first) { tileTree_.addSums(placement, x + first, y, scratch); },
      [&](const auto& placement, size_t first, Block cells) {
        Vector slice(tile_.slice);
        std::copy_n(x + first, cells.size, &slice[cells.begin]);
        tileTree_.addSums(placement, slice.data(), y, scratch);
      });
  if (magnitude) addProduct(block, x, magnitude, nullptr);
}

// Rows of ones are never rescaled, and 1² = 1.
void TableMatrix::addSquares(Block block, const double* w, const double*, double* y) const {
  addProduct(block, w, y, nullptr);
}

// The survey follows from the shape, so the first block gives all of it.
void TableMatrix::survey(Block block, double* above, double*, double* total) const {
  if (block.begin != 0) return;
  std::fill_n(above, rows(), 1.0);
  for (size_t m = 0; m < strides_.size(); m++) {
    const size_t cells = firstRows_[m + 1] - firstRows_[m];
    std::fill_n(total + firstRows_[m], cells, static_cast<double>(cols() / cells));
  }
}

double TableMatrix::passCost() const {
  return tileTree_.cost() * static_cast<double>(cols()) / static_cast<double>(blockWidth());
}

std::optional<TableShape> TableMatrix::twoWayShape() const {
  const bool isTwoWay = strides_ == std::vector<Axes>{{1, 0}, {0, 1}};
  if (!isTwoWay && strides_ != std::vector<Axes>{{1, 0}, {0, 1}, {0, 0}}) return {};
  return TableShape{shape_[0], shape_[1]};
}

MarginSweep TableMatrix::startSweeps(double* x, Team& team) const {
  const auto tree = std::make_shared<MarginTree>(shape_, strides_);
  return [tree, sweep = tree->startSweeps(firstRows_.data(), x, team)](const MarginStep& step) { sweep(step); };
}

}  // namespace elp
