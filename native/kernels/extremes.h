// The extremes of runs of numbers.
#pragma once

#include "kernels/blas.h"

namespace elp {

struct Range {
  double lowest;
  // The lowest entry above −∞.
  double lowestFinite;
  double highest;
  // Whether some entry is NaN or +∞.
  bool hasInvalid;
};

Range rangeOf(const double* values, size_t size);

// For each of the panel's columns if `perColumn`, and else for each of its rows: raises `above` to its largest entry
// and `below` to its largest negated entry, and adds the sum of its entries' sizes to `total`.
template <class T>
void surveyPanel(const PanelOf<T>& panel, bool perColumn, double* above, double* below, double* total);

}  // namespace elp
