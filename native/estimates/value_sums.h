// Weighted sums over the records whose value is not NaN.
#pragma once

#include <cstddef>

namespace elp {

// In this order, with d = value − origin and w = weightScale·weight: Σ w d, Σ w value, Σ w, Σ w d², Σ w², the number of
// values, the number of those whose weight is not 0, and the least and the greatest of those.
constexpr size_t kValueSums = 9;

// Adds to `sums`, and widens the range in its last two entries.
void addValueSums(const double* values, const double* weights, size_t count, double origin, double weightScale,
                  double* sums);

}  // namespace elp
