// A few cells of each line of a plan that stand for all of them: the largest as they are, and a random few of the rest
// with the weight of those that are left out. This is priority sampling (Duffield, Lund and Thorup, 2007). A line's
// threshold follows its own cells, so the faint links of a source that sends nearly all to one sink are kept.
#pragma once

#include "matrix/plans/plan.h"

namespace elp {

struct SampledCell {
  uint32_t source, sink;
  double value;
};

struct CellSample {
  std::vector<SampledCell> cells;
  // For each sink, its true sum if the sampled cells fall far short of it, as happens by chance; else 0.
  Vector missed;
};

// Only for a plan with `cells`. `sinkSums` has the plan's sum for each sink. The draws are fixed, so the same plan
// gives the same sample.
CellSample sampleCells(Plan& plan, const double* sinkSums);

// Roughly how many cells sampleCells keeps.
double sampleSizeOf(TableShape shape);

}  // namespace elp
