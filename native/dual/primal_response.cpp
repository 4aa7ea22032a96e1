#include "dual/primal_response.h"

#include "runtime/blocks.h"

namespace elp {

void PrimalResponse::addTotals(size_t size, double* totals) const {
  if (lower) {
    addClippedTotals(size, totals);
  } else {
    addFreeTotals(size, totals);
  }
}

void PrimalResponse::addFreeTotals(size_t size, double* totals) const {
  vectorized([size, totals, base = base, price = price, x = x] {
    double mass = 0, paid = 0, overflows = 0;
#pragma omp simd reduction(+ : mass, paid, overflows)
    for (size_t i = 0; i < size; i++) {
      mass += x[i];
      paid += x[i] * (x[i] > 0 ? price[i] : 0.0);
      overflows += base[i] + price[i] < kLargestExponent ? 0.0 : 1.0;
    }
    totals[kMass] += mass;
    totals[kGain] += mass - paid;
    totals[kOverflows] += overflows;
  });
}

// A clipped variable adds x(z − ln x) to the dual, beside x itself.
void PrimalResponse::addClippedTotals(size_t size, double* totals) const {
  BlockScratch positive, logs;
  vectorized([size, x = x, positive = positive.values] {
#pragma omp simd
    for (size_t i = 0; i < size; i++) positive[i] = x[i] > 0 ? x[i] : 1.0;
  });
  portable::logOfEach(positive, size, logs);
  vectorized([size, totals, base = base, price = price, free = free, x = x, upper = upper, logX = logs.values] {
    double mass = 0, gain = 0, clippedPart = 0, overflows = 0;
#pragma omp simd reduction(+ : mass, gain, clippedPart, overflows)
    for (size_t i = 0; i < size; i++) {
      const double z = base[i] + price[i], held = base[i] + 1 - logX[i], excess = z - logX[i], paid = 1 - price[i];
      const bool isClipped = x[i] != free[i], isLive = x[i] > 0;
      mass += x[i];
      gain += x[i] * (isLive ? (isClipped ? held : paid) : 0.0);
      clippedPart += x[i] * ((isLive & isClipped) ? excess : 0.0);
      overflows += ((z < kLargestExponent) | (upper[i] < free[i])) ? 0.0 : 1.0;
    }
    totals[kMass] += mass;
    totals[kGain] += gain;
    totals[kClippedPart] += clippedPart;
    totals[kOverflows] += overflows;
  });
}

}  // namespace elp
