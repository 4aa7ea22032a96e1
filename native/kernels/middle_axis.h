// Operations between an array of three axes, the last fastest, and an array that lacks the middle axis.
#pragma once

#include "kernels/simd.h"
#include "runtime/team.h"

namespace elp {

struct MiddleAxis {
  size_t before, summed, after;

  size_t cells() const { return before * summed * after; }
  size_t sums() const { return before * after; }
};

// sums[a, b] += Σₖ cells[a, k, b]
void addOverMiddle(MiddleAxis split, const double* cells, double* sums);
// cells[a, k, b] += terms[a, b]
void addAlongMiddle(MiddleAxis split, const double* terms, double* cells);
// cells[a, k, b] *= factors[a, b]
void scaleAlongMiddle(MiddleAxis split, const double* factors, double* cells);
// scaleAlongMiddle, and then addOverMiddle with another split of the same cells. Where both have long inner loops, that
// is one pass.
void scaleAndAdd(MiddleAxis scaled, const double* factors, double* cells, MiddleAxis summed, double* sums);

// These two are threaded. Each sum is one task's, so the bits do not depend on the threads.
// sums[a, b] = Σₖ cells[a, k, b]
void sumOverMiddle(MiddleAxis split, const double* cells, double* sums, Team& team);
void scaleAlongMiddle(MiddleAxis split, const double* factors, double* cells, Team& team);

}  // namespace elp
