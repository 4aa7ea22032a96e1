#include "matrix/crossed_margins.h"

#include <numeric>

#include "matrix/column_matrix.h"
#include "runtime/speed_paths.h"

namespace elp {
namespace {

// The most cells in a crossing, so that the table of two crossings fits the first-level cache.
constexpr size_t kMostCells = 64;
// Converting sums by cell into sums by row pays only with this many columns for each cell (in a block of a pass) or
// each pair of cells (in a Gram matrix).
constexpr size_t kColumnsPerCell = 2;
constexpr size_t kMostAllCells = CrossedMargins::kBlockWidth / kColumnsPerCell;

}  // namespace

// Packs the margins into crossings by first fit, the largest margin first.
CrossedMargins::CrossedMargins(const std::vector<size_t>& firstRows) : rows_(firstRows.back()) {
  const auto levelsOf = [&](size_t margin) { return firstRows[margin + 1] - firstRows[margin]; };
  std::vector<size_t> margins(firstRows.size() - 1);
  std::iota(margins.begin(), margins.end(), 0);
  std::stable_sort(margins.begin(), margins.end(), [&](size_t a, size_t b) { return levelsOf(a) > levelsOf(b); });
  for (const size_t margin : margins) {
    const auto found = std::find_if(crossings_.begin(), crossings_.end(),
                                    [&](const Crossing& own) { return own.cells * levelsOf(margin) <= kMostCells; });
    Crossing& crossing = found != crossings_.end() ? *found : crossings_.emplace_back();
    crossing.margins.push_back(margin);
    crossing.cells *= levelsOf(margin);
  }
  for (Crossing& crossing : crossings_) {
    crossing.firstCell = cells_;
    cells_ += crossing.cells;
    for (size_t cell = 0; cell < crossing.cells; cell++) {
      size_t rest = cell;
      for (const size_t margin : crossing.margins) {
        crossing.rows.push_back(static_cast<uint32_t>(firstRows[margin] + rest % levelsOf(margin)));
        rest /= levelsOf(margin);
      }
    }
  }
}

std::unique_ptr<CrossedMargins> CrossedMargins::of(const std::vector<size_t>& firstRows, const uint32_t* rows,
                                                   size_t cols, Team& team) {
  if (firstRows.empty() || firstRows.back() > kMostAllCells || !isOn(SpeedPath::kCrossed)) return nullptr;
  std::unique_ptr<CrossedMargins> crossed(new CrossedMargins(firstRows));
  if (crossed->crossings_.size() == firstRows.size() - 1 || crossed->cells_ > kMostAllCells ||
      cols < kColumnsPerCell * crossed->pairsOfCells())
    return nullptr;
  crossed->codes_ = Buffer<uint16_t>(cols * crossed->crossings_.size());
  forBlocksInParallel(team, cols, [&](Block block) { crossed->encode(firstRows, rows, block); });
  return crossed;
}

void CrossedMargins::encode(const std::vector<size_t>& firstRows, const uint32_t* rows, Block block) {
  const size_t margins = firstRows.size() - 1, count = crossings_.size();
  uint32_t cells[kWidestBlock];
  for (size_t k = 0; k < count; k++) {
    std::fill_n(cells, block.size, static_cast<uint32_t>(crossings_[k].firstCell));
    uint32_t stride = 1;
    for (const size_t margin : crossings_[k].margins) {
      const uint32_t *own = rows + block.begin * margins + margin, first = static_cast<uint32_t>(firstRows[margin]);
      for (size_t i = 0; i < block.size; i++) cells[i] += stride * (own[i * margins] - first);
      stride *= static_cast<uint32_t>(firstRows[margin + 1] - first);
    }
    uint16_t* codes = &codes_[block.begin * count + k];
    for (size_t i = 0; i < block.size; i++) codes[i * count] = static_cast<uint16_t>(cells[i]);
  }
}

void CrossedMargins::addTransposed(Block block, const double* u, double* z) const {
  double ofCell[kMostAllCells];
  for (const Crossing& crossing : crossings_) {
    for (size_t cell = 0; cell < crossing.cells; cell++)
      ofCell[crossing.firstCell + cell] = gatherProducts(crossing.margins.size(), crossing.rowsOf(cell), Ones{}, u);
  }
  withKnownCount(crossings_.size(), [&](auto count) {
    const uint16_t* codes = &codes_[block.begin * count];
    for (size_t i = 0; i < block.size; i++) z[i] += gatherProducts(count, codes + i * count, Ones{}, ofCell);
  });
}

void CrossedMargins::addToCells(Block block, const double* x, double* ofCell) const {
  withKnownCount(crossings_.size(), [&](auto count) {
    const uint16_t* codes = &codes_[block.begin * count];
    for (size_t i = 0; i < block.size; i++) scatterProducts(count, codes + i * count, Ones{}, x[i], ofCell);
  });
}

void CrossedMargins::addProduct(Block block, const double* x, double* y) const {
  double ofCell[kMostAllCells];
  std::fill_n(ofCell, cells_, 0.0);
  addToCells(block, x, ofCell);
  for (const Crossing& crossing : crossings_) {
    for (size_t cell = 0; cell < crossing.cells; cell++)
      scatterProducts(crossing.margins.size(), crossing.rowsOf(cell), Ones{}, ofCell[crossing.firstCell + cell], y);
  }
}

// Each crossing has a table with each later one.
size_t CrossedMargins::pairsOfCells() const {
  size_t pairs = 0;
  for (const Crossing& crossing : crossings_) pairs += crossing.cells * (cells_ - crossing.firstCell - crossing.cells);
  return pairs;
}

void CrossedMargins::addToPairs(Block block, const double* w, double* ofPair) const {
  const size_t count = crossings_.size();
  const uint16_t* codes = &codes_[block.begin * count];
  for (size_t p = 0; p < count; p++) {
    for (size_t q = p + 1; q < count; q++) {
      const size_t width = crossings_[q].cells, origin = crossings_[p].firstCell * width + crossings_[q].firstCell;
      const auto placeOf = [=](size_t i) { return codes[i * count + p] * width + codes[i * count + q] - origin; };
      // Many CPUs delay a load until the addresses of earlier stores are known, so four addresses are found first.
      size_t i = 0;
      for (; i + 4 <= block.size; i += 4) {
        const size_t places[] = {placeOf(i), placeOf(i + 1), placeOf(i + 2), placeOf(i + 3)};
        for (size_t l = 0; l < 4; l++) ofPair[places[l]] += w[i + l];
      }
      for (; i < block.size; i++) ofPair[placeOf(i)] += w[i];
      ofPair += crossings_[p].cells * width;
    }
  }
}

// Expands sums by cell into the Gram matrix. A cell's weight goes to each pair of its rows, and the weight of a pair of
// cells to each pair of rows with one from either cell.
void CrossedMargins::spread(const double* ofCell, const double* ofPair, double* gram) const {
  const auto add = [&](size_t j, size_t k, double weight) { gram[std::min(j, k) * rows_ + std::max(j, k)] += weight; };
  for (auto own = crossings_.begin(); own != crossings_.end(); ++own) {
    const size_t margins = own->margins.size();
    for (size_t cell = 0; cell < own->cells; cell++) {
      for (size_t k = 0; k < margins; k++) {
        for (size_t l = 0; l <= k; l++) add(own->rowsOf(cell)[k], own->rowsOf(cell)[l], ofCell[own->firstCell + cell]);
      }
    }
    for (auto other = own + 1; other != crossings_.end(); ofPair += own->cells * other++->cells) {
      for (size_t k = 0; k < own->rows.size(); k++) {
        const double* line = ofPair + k / margins * other->cells;
        for (size_t cell = 0; cell < other->cells; cell++) {
          for (size_t l = 0; l < other->margins.size(); l++) add(own->rows[k], other->rowsOf(cell)[l], line[cell]);
        }
      }
    }
  }
}

void CrossedMargins::addGram(PassRunner& passRunner, const ColumnWeights& weights, double* gram) const {
  const auto add = [&](Block block, double* sums) {
    BlockScratch scratch;
    const double* w = weights(block, scratch);
    addToCells(block, w, sums);
    addToPairs(block, w, sums + cells_);
  };
  const double* sums = passRunner.runTiles(kWidestBlock, passRunner.matrix().gramCost(), cells_ + pairsOfCells(), add);
  spread(sums, sums + cells_, gram);
}

}  // namespace elp
