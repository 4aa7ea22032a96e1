// The pattern of a sum of sparse matrices, of which each rank has one.
#pragma once

#include "linear/sparse/lines.h"

namespace elp {

// Returns the union of the ranks' patterns, the same on every rank. Each line keeps its first item in front. Throws
// std::bad_alloc if there are over `mostItems`.
Lines<uint32_t> sharedPattern(const Lines<uint32_t>& own, double mostItems, Team& team);

}  // namespace elp
