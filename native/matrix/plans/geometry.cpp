#include "matrix/plans/geometry.h"

namespace elp {

Geometry::Costs estimateCosts(TableShape shape, const std::function<double(size_t, size_t)>& costOf, double largest) {
  constexpr size_t kPairs = 256;
  // Primes, so that the pairs fall in no pattern of the points' order.
  constexpr size_t kSourceStep = 2'654'435'761, kSinkStep = 805'306'457;
  Vector costs(kPairs);
  for (size_t k = 0; k < kPairs; k++)
    costs[k] = costOf(k * kSourceStep % shape.height, (k + 1) * kSinkStep % shape.width);
  std::sort(costs.begin(), costs.end());
  return {costs[0], costs[kPairs * 3 / 4], largest};
}

}  // namespace elp
