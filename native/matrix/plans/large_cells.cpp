#include "matrix/plans/large_cells.h"

#include <cstring>

#include "kernels/simd.h"
#include "runtime/speed_paths.h"

namespace elp {
namespace {

// A sample of evenly spread bands, at most kMostSampledBands, estimates whether the large cells are few enough.
constexpr size_t kMostSampledBands = 8, kBandsPerSampled = 32;

}  // namespace

void LargeCells::addLine(const Line& line, const Vector& factors, const Vector& floors, Band& band) const {
  forBlocks({0, line.size}, kWidestBlock, [&](Block piece) {
    const double* values = line.cells + piece.begin;
    // Large cells are flagged without branches, and the flags are then scanned eight at a time.
    alignas(8) uint8_t isLarge[kWidestBlock + 8];
    const auto mark = [=, marks = +isLarge, own = floors[line.index], across = &floors[shape.height],
                       factor = factors[line.index], others = &factors[shape.height]](auto sinkOf) {
      vectorized([=] {
#pragma omp simd
        for (size_t k = 0; k < piece.size; k++)
          marks[k] = values[k] * factor * others[sinkOf(k)] > (own < across[sinkOf(k)] ? own : across[sinkOf(k)]);
      });
    };
    if (line.places) {
      mark([places = line.places + piece.begin](size_t k) ELP_INLINE_LAMBDA { return places[k]; });
    } else {
      mark([first = piece.begin](size_t k) ELP_INLINE_LAMBDA { return first + k; });
    }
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
      band.places[before + k] = static_cast<uint32_t>(line.sinkOf(piece.begin + found[k]));
      band.values[before + k] = values[found[k]];
    }
  });
  band.ends[line.index % kBand] = band.places.size();
}

std::unique_ptr<LargeCells> LargeCells::of(Plan& whole, Rule rule) {
  if (!whole.cells() || !isOn(SpeedPath::kLargeCells)) return nullptr;
  const double most = whole.cells()->longestList();
  std::unique_ptr<LargeCells> large(new LargeCells(whole.shape, whole.team));
  Vector& floors = rule.totals;
  scale(rule.error / static_cast<double>(std::max(whole.shape.height, whole.shape.width)), floors);
  const auto list = [&](size_t index, Band& band) {
    whole.cells()->visitBand(index, [&](const Line& line) { large->addLine(line, rule.factors, floors, band); });
  };

  const size_t bands = whole.bands(), sampled = std::min(kMostSampledBands, bands / kBandsPerSampled + 1);
  Band sample;
  for (size_t k = 0; k < sampled; k++) list(bands * (2 * k + 1) / (2 * sampled), sample);
  if (static_cast<double>(sample.places.size() * bands) > most * static_cast<double>(sampled)) return nullptr;

  std::atomic<size_t> count{0};
  large->bands_.resize(bands);
  whole.team.forEach(bands, [&](size_t index) {
    if (static_cast<double>(count) > most) return;
    Band& band = large->bands_[index];
    band.places.reserve(sample.places.size() / sampled);
    band.values.reserve(sample.places.size() / sampled);
    list(index, band);
    count += band.places.size();
  });
  large->count_ = count;
  return static_cast<double>(large->count_) > most ? nullptr : std::move(large);
}

void LargeCells::visitBand(size_t index, const LineVisitor& visitor) {
  const Band& band = bands_[index];
  const Block lines = linesOf(index);
  for (size_t k = 0, begin = 0; k < lines.size; begin = band.ends[k++])
    visitor({lines.begin + k, band.ends[k] - begin, band.places.data() + begin, band.values.data() + begin});
}

}  // namespace elp
