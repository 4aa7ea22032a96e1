// Refuses a solve that cannot fit in memory, before anything is allocated.
#pragma once

#include "driver/options.h"
#include "problem/model.h"

namespace elp {

// Returns the bytes left over for a direct solver. Throws ERR_ELP_TOO_LARGE, naming a method that would fit.
double requireWorkspace(const ProblemInput& problem, const Options& options);

}  // namespace elp
