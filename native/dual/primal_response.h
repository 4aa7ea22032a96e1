// x(u) for a block of variables, and its share of the dual function.
#pragma once

#include "kernels/elementary.h"
#include "kernels/simd.h"

namespace elp {

// free = exp(base + price), and x is `free` clipped to its bounds.
struct PrimalResponse {
  // The sums over columns.
  enum Total : size_t { kMass, kGain, kClippedPart, kOverflows, kTotals };

  const double *base, *price;
  // Without bounds these are null, and `free` is `x`.
  const double *lower, *upper;
  double *free, *x;
  bool keepsDenormals;

  // Sets x for `count` columns from `first` on; see Response.
  ELP_INLINE void operator()(size_t first, size_t count) const {
    // Loops over members do not vectorise.
    const PrimalResponse own = *this;
    const auto exponentiate = [own](size_t i)
                                  ELP_INLINE_LAMBDA { own.free[i] = cappedExp(own.base[i] + own.price[i]); };
    // A strip is often one vector wide, which the first loop would take entry by entry.
    const size_t end = first + count, chained = first + count / 16 * 16, whole = first + count / 8 * 8;
    ELP_SIMD_CHAINS
    for (size_t i = first; i < chained; i++) exponentiate(i);
    if (chained < whole) {
#pragma omp simd simdlen(8)
      for (size_t lane = 0; lane < 8; lane++) exponentiate(chained + lane);
    }
    for (size_t i = whole; i < end; i++) exponentiate(i);

    for (size_t i = first; keepsDenormals && i < end; i++)
      free[i] = free[i] > 0 ? free[i] : portable::exp(base[i] + price[i]);
    if (!lower) return;
#pragma omp simd
    for (size_t i = first; i < end; i++) own.x[i] = clamped(own.free[i], own.lower[i], own.upper[i]);
  }

  // Adds the block's sums to `totals`. Call once x is set for all `size` columns.
  void addTotals(size_t size, double* totals) const;

 private:
  void addFreeTotals(size_t size, double* totals) const;
  void addClippedTotals(size_t size, double* totals) const;
};

}  // namespace elp
