#include "matrix/plans/cell_sample.h"

#include <array>

#include "kernels/simd.h"

namespace elp {
namespace {

// Each source keeps this many cells, and each sink at least about this many. A sampled sum's relative error is about
// 1/√count.
constexpr size_t kPerSource = 8;
constexpr double kPerSink = 4;

// The size of the table of random draws. Each line starts reading it at an offset of its own.
constexpr size_t kDraws = 2048;

// 1/U for U uniform on (0, 1), stored twice so that reads need not wrap. Steps of the golden ratio spread U evenly over
// any stretch of neighbours.
const double* inverseDraws() {
  static const auto draws = [] {
    constexpr size_t kGoldenStep = 1265;
    std::array<double, 2 * kDraws> all;
    for (size_t k = 0; k < all.size(); k++) all[k] = kDraws / (static_cast<double>(k * kGoldenStep % kDraws) + 0.5);
    return all;
  }();
  return draws.data();
}

const double* drawsOf(size_t line) {
  const uint64_t mixed = (line + 1) * 0x9e3779b97f4a7c15;
  return inverseDraws() + ((mixed ^ (mixed >> 29)) * 0xbf58476d1ce4e5b9 >> 32) % kDraws;
}

class LineSampler {
 public:
  LineSampler(const Vector& sinkBars, double leastSinkBar) : sinkBars_(sinkBars), leastSinkBar_(leastSinkBar) {}

  void sample(const Plan::Line& line, std::vector<SampledCell>& kept) {
    const double floor = findPriorities(line);
    candidates_.clear();
    highest_.assign(kPerSource + 1, 0);
    const double least = std::max(std::min(floor, leastSinkBar_), kLeastDouble);
    for (size_t k = 0; k < line.size; k++) {
      if (!(priorities_[k] >= least)) continue;
      if (priorities_[k] >= floor) highest_.push_back(priorities_[k]);
      if (priorities_[k] >= std::min(floor, sinkBars_[line.sinkOf(k)])) candidates_.push_back(k);
    }
    const double threshold = beyondKept(highest_.data(), highest_.size());
    for (const size_t k : candidates_) {
      const double bar = std::min(threshold, sinkBars_[line.sinkOf(k)]);
      if (priorities_[k] > bar) {
        kept.push_back(
            {static_cast<uint32_t>(line.index), static_cast<uint32_t>(line.sinkOf(k)), std::max(line.cells[k], bar)});
      }
    }
  }

 private:
  static constexpr size_t kGroups = 16;

  // The (kPerSource + 1)-th highest value.
  static double beyondKept(double* values, size_t size) {
    std::nth_element(values, values + kPerSource, values + size, std::greater<>());
    return values[kPerSource];
  }

  // Returns a floor under the line's threshold, from the highest priority in each of some groups of its cells.
  double findPriorities(const Plan::Line& line) {
    priorities_.resize(line.size);
    double tops[kGroups] = {};
    vectorized([line, tops = +tops, draws = drawsOf(line.index), priorities = priorities_.data()] {
      size_t k = 0;
      for (; k + kGroups <= line.size; k += kGroups) {
#pragma omp simd
        for (size_t group = 0; group < kGroups; group++)
          tops[group] = larger(priorities[k + group] = line.cells[k + group] * draws[k % kDraws + group], tops[group]);
      }
      for (; k < line.size; k++) priorities[k] = line.cells[k] * draws[k % kDraws];
    });
    return beyondKept(tops, kGroups);
  }

  const Vector& sinkBars_;
  const double leastSinkBar_;
  Vector priorities_, highest_;
  std::vector<size_t> candidates_;
};

}  // namespace

double sampleSizeOf(TableShape shape) {
  return std::max(static_cast<double>(kPerSource * shape.height), kPerSink * static_cast<double>(shape.width));
}

CellSample sampleCells(Plan& plan, const double* sinkSums) {
  Vector sinkBars(sinkSums, sinkSums + plan.shape.width);
  scale(1 / kPerSink, sinkBars);
  const double leastSinkBar = *std::min_element(sinkBars.begin(), sinkBars.end());
  std::vector<std::vector<SampledCell>> bands(plan.bands());
  plan.team.forEach(bands.size(), [&](size_t band) {
    LineSampler sampler(sinkBars, leastSinkBar);
    bands[band].reserve(2 * kPerSource * Plan::kBand);
    plan.cells()->visitBand(band, [&](const Plan::Line& line) { sampler.sample(line, bands[band]); });
  });
  CellSample sample{{}, Vector(plan.shape.width)};
  for (const auto& band : bands) sample.cells.insert(sample.cells.end(), band.begin(), band.end());
  Vector sampled(plan.shape.width);
  for (const SampledCell& cell : sample.cells) sampled[cell.sink] += cell.value;
  for (size_t j = 0; j < sampled.size(); j++)
    sample.missed[j] = sampled[j] * 2 * kPerSink > sinkSums[j] ? 0 : sinkSums[j];
  return sample;
}

}  // namespace elp
