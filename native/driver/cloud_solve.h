// A whole solve of a transport between clouds. It differs from `solve` in how it starts, and in what it returns for x.
#pragma once

#include "driver/solve.h"

namespace elp {

// `outputs.x` receives each source's image: the mean place that its mass goes to.
Summary solveClouds(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team,
                    const ReportSink& sink);

}  // namespace elp
