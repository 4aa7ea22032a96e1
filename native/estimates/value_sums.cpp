#include "estimates/value_sums.h"

#include <algorithm>
#include <cmath>

#include "kernels/lanes.h"
#include "kernels/vector.h"

namespace elp {

void addValueSums(const double* values, const double* weights, size_t count, double origin, double weightScale,
                  double* sums) {
  constexpr size_t kAdded = kValueSums - 2;
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = bytes / sizeof(double);
    using V = Lanes<double, kLanes>;
    const V zero{}, one = zero + 1, lowest = zero - kInfinity;
    V added[kAdded] = {}, most = lowest, mostNegated = lowest;
    const auto add = [&](const V& value, const V& weight) ELP_INLINE_LAMBDA {
      const V given = value == value ? weight : zero, w = weightScale * given;
      const V counted = given != 0 ? value : zero, d = given != 0 ? value - origin : zero;
      added[0] += w * d, added[1] += w * counted, added[2] += w, added[3] += w * d * d, added[4] += w * w;
      added[5] += value == value ? one : zero, added[6] += given != 0 ? one : zero;
      raiseTo(most, V(given != 0 ? value : lowest));
      raiseTo(mostNegated, V(given != 0 ? -value : lowest));
    };
    V value, weight;
    size_t i = 0;
    for (; i + kLanes <= count; i += kLanes) load(values + i, value), load(weights + i, weight), add(value, weight);
    value = zero + std::nan(""), weight = zero;
    for (size_t lane = 0; i + lane < count; lane++) value[lane] = values[i + lane], weight[lane] = weights[i + lane];
    add(value, weight);
    for (size_t lane = 0; lane < kLanes; lane++) {
      for (size_t k = 0; k < kAdded; k++) sums[k] += added[k][lane];
      sums[kAdded] = std::min<double>(sums[kAdded], -mostNegated[lane]);
      sums[kAdded + 1] = std::max<double>(sums[kAdded + 1], most[lane]);
    }
  });
}

}  // namespace elp
