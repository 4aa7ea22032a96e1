// Loops over the codes of records' levels. A code that is not a level is skipped.
#pragma once

#include <cstddef>
#include <cstdint>

namespace elp {

// sums[codes[i]] += weights[i], or 1 if `weights` is null.
void addByLevel(const int32_t* codes, const double* weights, size_t size, double* sums, size_t levels);

// codes[i] ← recoded[codes[i]]
void recode(int32_t* codes, size_t size, const int32_t* recoded, size_t levels);

}  // namespace elp
