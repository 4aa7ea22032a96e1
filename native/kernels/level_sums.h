// Sums of weights by level, for the jobs' diagnostics.
#pragma once

#include <cstddef>
#include <cstdint>

namespace elp {

// sums[codes[i]] += weights[i], or 1 if `weights` is null. A code that is not a level is skipped.
void addByLevel(const int32_t* codes, const double* weights, size_t size, double* sums, size_t levels);

}  // namespace elp
