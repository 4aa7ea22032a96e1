// A histogram gives the gap at the edges of its bins, and bounds it within each. Only the bins that could hold a larger
// gap are sorted.
#include "estimates/distribution_gap.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/simd.h"
#include "kernels/vector.h"

namespace elp {
namespace {

// Two samples of one distribution have a gap of about 1/√n. Bins that hold far less than that leave few values to sort.
constexpr double kBinsPerRoot = 16;

struct Bin {
  double weights[2] = {0, 0};
  // The last value seen, and whether the bin holds different values. A bin of equal values has no gap inside it.
  double value = std::nan("");
  bool isMixed = false;
  double gapBelow = 0;
};

template <class Visit>
void forValues(const WeightedSample& sample, Visit visit) {
  for (size_t i = 0; i < sample.size; i++) {
    if (std::abs(sample.values[i]) < kInfinity) visit(sample.values[i], sample.weights[i]);
  }
}

}  // namespace

double largestGap(const WeightedSample& first, const WeightedSample& second) {
  const WeightedSample samples[] = {first, second};
  double least = kInfinity, most = -kInfinity;
  for (const WeightedSample& sample : samples) {
    vectorized([&] {
      double low = least, high = most;
#pragma omp simd reduction(min : low) reduction(max : high)
      for (size_t i = 0; i < sample.size; i++) {
        const double value = sample.values[i];
        low = value < low ? value : low, high = value > high ? value : high;
      }
      least = low, most = high;
    });
  }
  std::vector<Bin> bins(1 + static_cast<size_t>(kBinsPerRoot * std::sqrt(first.size + second.size)));
  const double last = static_cast<double>(bins.size() - 1), perValue = last / (most - least);
  // The comparisons also keep a range of 0 or of infinity within the bins.
  const auto binOf = [=](double value) {
    const double place = (value - least) * perValue;
    return static_cast<int>(place > 0 ? (place < last ? place : last) : 0);
  };
  double shares[2] = {0, 0};
  for (const size_t side : {0, 1}) {
    forValues(samples[side], [&](double value, double weight) {
      Bin& bin = bins[binOf(value)];
      bin.weights[side] += weight;
      bin.isMixed |= std::abs(value - bin.value) > 0;
      bin.value = value;
    });
    for (const Bin& bin : bins) shares[side] += bin.weights[side];
    if (!(shares[side] > 0)) return std::nan("");
    shares[side] = (side == 0 ? 1 : -1) / shares[side];
  }
  double gap = 0, largest = 0;
  for (Bin& bin : bins) {
    bin.gapBelow = gap;
    gap += shares[0] * bin.weights[0] + shares[1] * bin.weights[1];
    largest = std::max(largest, std::abs(gap));
  }
  bool isAnyOpen = false;
  for (Bin& bin : bins) {
    const double reach =
        std::max(bin.gapBelow + shares[0] * bin.weights[0], -bin.gapBelow - shares[1] * bin.weights[1]);
    bin.isMixed = bin.isMixed && reach > largest;
    isAnyOpen |= bin.isMixed;
  }
  std::vector<std::pair<double, double>> steps;
  for (size_t side = 0; isAnyOpen && side < 2; side++) {
    forValues(samples[side], [&](double value, double weight) {
      if (bins[binOf(value)].isMixed) steps.emplace_back(value, shares[side] * weight);
    });
  }
  std::sort(steps.begin(), steps.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  for (size_t k = 0; k < steps.size(); k++) {
    double& within = bins[binOf(steps[k].first)].gapBelow;
    within += steps[k].second;
    if (k + 1 == steps.size() || steps[k + 1].first != steps[k].first) largest = std::max(largest, std::abs(within));
  }
  return std::min(largest, 1.0);
}

}  // namespace elp
