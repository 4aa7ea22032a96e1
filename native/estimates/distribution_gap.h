// The Kolmogorov–Smirnov distance: the largest gap between the distribution functions of two weighted samples.
#pragma once

#include <cstddef>

namespace elp {

// Values that are not finite are ignored.
struct WeightedSample {
  const double* values;
  const double* weights;
  size_t size;
};

// NaN if either sample has no weight.
double largestGap(const WeightedSample& first, const WeightedSample& second);

}  // namespace elp
