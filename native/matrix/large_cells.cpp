#include "matrix/large_cells.h"

#include "kernels/simd.h"

namespace elp {
namespace {

constexpr size_t kLinesPerBand = 32;
// So many lines, evenly spread, show whether the cells are few.
constexpr size_t kSampledLines = 16;
// In the units of Matrix::passCost.
constexpr double kCostPerCell = 2;

}  // namespace

void LargeCells::addLine(size_t line, const ColumnWeights& cells, const Vector& factors, const Vector& floors,
                         Band& band) const {
  forBlocks({0, shape_.width}, kWidestBlock, [&](Block piece) {
    BlockScratch scratch;
    const double* values = cells({line * shape_.width + piece.begin, piece.size}, scratch);
    // Marks take no branch, and are then read eight at a time.
    alignas(8) uint8_t isLarge[kWidestBlock + 8];
    vectorized([=, marks = +isLarge, own = floors[line], across = &floors[shape_.height + piece.begin],
                factor = factors[line], others = &factors[shape_.height + piece.begin]] {
#pragma omp simd
      for (size_t k = 0; k < piece.size; k++)
        marks[k] = values[k] * factor * others[k] > (own < across[k] ? own : across[k]);
    });
    std::fill_n(isLarge + piece.size, 8, 0);
    uint32_t found[kWidestBlock + 8];
    size_t count = 0;
    for (size_t first = 0; first < piece.size; first += 8) {
      uint64_t any;
      std::memcpy(&any, isLarge + first, sizeof any);
      if (any == 0) continue;
      for (size_t k = first; k < first + 8; k++) found[count] = static_cast<uint32_t>(k), count += isLarge[k];
    }
    const size_t before = band.places.size();
    band.places.resize(before + count);
    band.values.resize(before + count);
    for (size_t k = 0; k < count; k++) {
      band.places[before + k] = static_cast<uint32_t>(piece.begin + found[k]);
      band.values[before + k] = values[found[k]];
    }
  });
  band.ends.push_back(band.places.size());
}

std::unique_ptr<LargeCells> LargeCells::of(Sweeper& sweeper, const ColumnWeights& cells, Rule rule) {
  const TableShape shape = *sweeper.matrix().twoWayShape();
  std::unique_ptr<LargeCells> large(new LargeCells(sweeper, shape));
  Vector& floors = rule.totals;
  scale(rule.error / static_cast<double>(std::max(shape.height, shape.width)), floors);
  const double mostPerLine = rule.mostShare * static_cast<double>(shape.width);

  Band sample;
  for (size_t k = 0; k < kSampledLines; k++)
    large->addLine(shape.height * k / kSampledLines, cells, rule.factors, floors, sample);
  if (static_cast<double>(sample.places.size()) > mostPerLine * kSampledLines) return nullptr;

  const double most = mostPerLine * static_cast<double>(shape.height);
  std::atomic<size_t> count{0};
  large->bands_.resize((shape.height + kLinesPerBand - 1) / kLinesPerBand);
  sweeper.addWork(sweeper.matrix().passCost());
  sweeper.team().forEach(large->bands_.size(), [&](size_t index) {
    Band& band = large->bands_[index];
    const size_t first = index * kLinesPerBand, end = std::min(first + kLinesPerBand, shape.height);
    if (static_cast<double>(count) > most) return;
    for (size_t line = first; line < end; line++) large->addLine(line, cells, rule.factors, floors, band);
    band.places.shrink_to_fit();
    band.values.shrink_to_fit();
    count += band.places.size();
  });
  large->count_ = count;
  return static_cast<double>(large->count_) > most ? nullptr : std::move(large);
}

const double* LargeCells::passOverLines(const double* v, const LineFactor& factorOf) {
  const size_t tile = kLinesPerBand * shape_.width;
  const double cost = kCostPerCell * static_cast<double>(count_);
  return sweeper_.runTiles(tile, cost, shape_.width, [&](Block block, double* sums) {
    const Band& band = bands_[block.begin / tile];
    for (size_t k = 0, begin = 0; k < band.ends.size(); begin = band.ends[k++]) {
      const size_t count = band.ends[k] - begin;
      const uint32_t* places = band.places.data() + begin;
      const double* values = band.values.data() + begin;
      const double factor = factorOf(block.begin / shape_.width + k, gatherProducts(count, places, values, v));
      scatterProducts(count, places, values, factor, sums);
    }
  });
}

std::unique_ptr<SparseMatrix> LargeCells::asMatrix() const {
  CompressedColumns columns{Buffer<size_t>(count_ + 1), Buffer<uint32_t>(2 * count_), {}};
  size_t cell = 0;
  uint32_t line = 0;
  for (const Band& band : bands_) {
    for (size_t k = 0, at = 0; k < band.ends.size(); k++, line++) {
      for (; at < band.ends[k]; at++, cell++) {
        columns.rows[2 * cell] = line;
        columns.rows[2 * cell + 1] = static_cast<uint32_t>(shape_.height + band.places[at]);
      }
    }
  }
  for (size_t k = 0; k <= count_; k++) columns.starts[k] = 2 * k;
  return std::make_unique<SparseMatrix>(shape_.height + shape_.width, count_, std::move(columns), sweeper_.team());
}

Vector LargeCells::values() const {
  Vector all;
  all.reserve(count_);
  for (const Band& band : bands_) all.insert(all.end(), band.values.begin(), band.values.end());
  return all;
}

}  // namespace elp
