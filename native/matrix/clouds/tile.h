// The vector code for one leaf of sources against one leaf of sinks. A tile holds a value for each pair, source by
// source. All of this is inlined into a caller's withWidest, whose `bytes` it takes.
#pragma once

#include <cmath>

#include "kernels/lanes.h"
#include "matrix/clouds/clouds.h"
#include "matrix/plans/geometry.h"

namespace elp {

constexpr size_t kTile = kLeaf * kLeaf;

template <class T>
struct alignas(64) Tile {
  T cells[kTile];
};

// Calls take(source, sink, squares) for the squared distances from a source to a vector of sinks. They come from
// differences, which unlike the products of a `gemm` lose no digits far from the origin.
template <size_t kBytes, class Take>
ELP_INLINE void forSquaredDistances(const double* sources, const double* sinks, size_t dims, Take take) {
  constexpr size_t kLanes = kBytes / sizeof(double), kRows = 4;
  using V = Lanes<double, kLanes>;
  for (size_t c = 0; c < kLeaf; c += 2 * kLanes) {
    for (size_t r = 0; r < kLeaf; r += kRows) {
      V left[kRows] = {}, right[kRows] = {}, leftSinks, rightSinks;
      size_t axis = 0;
      do {
        load(sinks + axis * kLeaf + c, leftSinks);
        load(sinks + axis * kLeaf + c + kLanes, rightSinks);
        ELP_UNROLL
        for (size_t k = 0; k < kRows; k++) {
          const V toLeft = leftSinks - sources[axis * kLeaf + r + k],
                  toRight = rightSinks - sources[axis * kLeaf + r + k];
          left[k] += toLeft * toLeft;
          right[k] += toRight * toRight;
        }
      } while (++axis < dims);
      ELP_UNROLL
      for (size_t k = 0; k < kRows; k++) take(r + k, c, left[k]), take(r + k, c + kLanes, right[k]);
    }
  }
}

template <size_t kBytes>
ELP_INLINE void writeCosts(const Clouds& clouds, size_t sourceLeaf, size_t sinkLeaf, double* costs) {
  forSquaredDistances<kBytes>(clouds.sources->leaf(sourceLeaf), clouds.sinks->leaf(sinkLeaf), clouds.sinks->dims(),
                              [=](size_t r, size_t c, const auto& squares)
                                  ELP_INLINE_LAMBDA { std::memcpy(costs + r * kLeaf + c, &squares, sizeof squares); });
  if (clouds.metric == Metric::kSquaredEuclidean) return;
#pragma omp simd
  for (size_t k = 0; k < kTile; k++) costs[k] = std::sqrt(costs[k]);
}

// A value for each source and each sink, filled up to whole leaves.
struct LineValues {
  Vector sources, sinks;

  static LineValues of(const Clouds& clouds, const Vector& lines, double filler) {
    return {clouds.sources->padded(lines.data(), filler), clouds.sinks->padded(&lines[clouds.sources->size()], filler)};
  }
};

// Exponents, by whole leaves.
struct TileExponents {
  double rate = 0;
  // −∞ in the padding of a short leaf.
  LineValues own;
  LineValues absorbed;

  static TileExponents of(const Clouds& clouds, const Exponents& exponents) {
    return {exponents.rate, LineValues::of(clouds, exponents.own, -kInfinity),
            exponents.absorbed.empty() ? LineValues{} : LineValues::of(clouds, exponents.absorbed, 0)};
  }
};

// Writes z = ln W + shift for one tile.
template <size_t kBytes>
ELP_INLINE void writeExponents(const Clouds& clouds, const TileExponents& exponents, size_t sourceLeaf, size_t sinkLeaf,
                               double shift, double* z) {
  const double *ofSources = &exponents.own.sources[sourceLeaf * kLeaf],
               *ofSinks = &exponents.own.sinks[sinkLeaf * kLeaf];
  const double rate = exponents.rate;
  const bool hasAbsorbed = !exponents.absorbed.sinks.empty();
  if (clouds.metric == Metric::kSquaredEuclidean && !hasAbsorbed) {
    double shifted[kLeaf];
    for (size_t c = 0; c < kLeaf; c++) shifted[c] = ofSinks[c] + shift;
    return forSquaredDistances<kBytes>(clouds.sources->leaf(sourceLeaf), clouds.sinks->leaf(sinkLeaf),
                                       clouds.sinks->dims(),
                                       [&](size_t r, size_t c, const auto& squares) ELP_INLINE_LAMBDA {
                                         std::decay_t<decltype(squares)> sum;
                                         load(shifted + c, sum);
                                         sum = (sum + ofSources[r]) - rate * squares;
                                         std::memcpy(z + r * kLeaf + c, &sum, sizeof sum);
                                       });
  }
  writeCosts<kBytes>(clouds, sourceLeaf, sinkLeaf, z);
  static constexpr double kNone[kLeaf] = {};
  const double* bySources = hasAbsorbed ? &exponents.absorbed.sources[sourceLeaf * kLeaf] : kNone;
  const double* bySinks = hasAbsorbed ? &exponents.absorbed.sinks[sinkLeaf * kLeaf] : kNone;
  for (size_t r = 0; r < kLeaf; r++) {
    double* line = z + r * kLeaf;
    const double absorbed = bySources[r], own = ofSources[r] + shift;
#pragma omp simd
    for (size_t c = 0; c < kLeaf; c++) line[c] = ((absorbed + bySinks[c]) - rate * line[c]) + (own + ofSinks[c]);
  }
}

ELP_INLINE void exponentiate(const double* z, double* cells) {
  ELP_SIMD_CHAINS
  for (size_t k = 0; k < kTile; k++) cells[k] = cappedExp(z[k]);
}

// exp(z) in single precision, for z ≤ 0. The relative error is within 2e-7 + 6e-8·|z|, and no result is below about
// 1e-38.
ELP_INLINE void exponentiate(const double* z, float* cells) {
  constexpr float kLog2e = 1.44269504f, kLowest = -125, kRounder = 0x1.8p23f;
  // exp(r ln 2) by Taylor's series.
  constexpr float kL = 0.693147181f, k2 = kL * kL / 2, k3 = k2 * kL / 3, k4 = k3 * kL / 4, k5 = k4 * kL / 5,
                  k6 = k5 * kL / 6;
  ELP_SIMD_CHAINS
  for (size_t k = 0; k < kTile; k++) {
    const float scaled = static_cast<float>(z[k]) * kLog2e, power = scaled > kLowest ? scaled : kLowest;
    const float rounded = power + kRounder, r = power - (rounded - kRounder);
    const float series = 1 + r * (kL + r * (k2 + r * (k3 + r * (k4 + r * (k5 + r * k6)))));
    uint32_t bits, powerBits;
    std::memcpy(&bits, &series, sizeof bits);
    std::memcpy(&powerBits, &rounded, sizeof bits);
    bits += powerBits << 23;
    std::memcpy(cells + k, &bits, sizeof bits);
  }
}

// Sums along each source's line, kept apart by lane until the end.
template <size_t kBytes, class T>
class LineSums {
 public:
  // Adds Σ cells·weights over the tile's sinks.
  ELP_INLINE void add(const T* cells, const T* weights) {
    V own[kLeaf / kLanes], cell;
    load(weights, own);
    for (size_t r = 0; r < kLeaf; r++) {
      V sum = sums_[r];
      ELP_UNROLL
      for (size_t k = 0; k < kLeaf / kLanes; k++) load(cells + r * kLeaf + k * kLanes, cell), sum += cell * own[k];
      sums_[r] = sum;
    }
  }

  ELP_INLINE double of(size_t source) const {
    double total = 0;
    for (size_t lane = 0; lane < kLanes; lane++) total += sums_[source][lane];
    return total;
  }

 private:
  static constexpr size_t kLanes = kBytes / sizeof(T);
  using V = Lanes<T, kLanes>;
  V sums_[kLeaf] = {};
};

// sums += factor·Σ weights·cells over the tile's sources.
template <size_t kBytes, class T>
ELP_INLINE void addSinkSums(const T* cells, const T* weights, double factor, double* sums) {
  constexpr size_t kLanes = kBytes / sizeof(T), kVectors = kLeaf / kLanes;
  Lanes<T, kLanes> even[kVectors] = {}, odd[kVectors] = {}, cell;
  ELP_UNROLL
  for (size_t r = 0; r < kLeaf; r += 2) {
    ELP_UNROLL
    for (size_t k = 0; k < kVectors; k++) {
      load(cells + r * kLeaf + k * kLanes, cell), even[k] += cell * weights[r];
      load(cells + (r + 1) * kLeaf + k * kLanes, cell), odd[k] += cell * weights[r + 1];
    }
  }
  T totals[kLeaf];
  ELP_UNROLL
  for (size_t k = 0; k < kVectors; k++) cell = even[k] + odd[k], std::memcpy(totals + k * kLanes, &cell, sizeof cell);
#pragma omp simd
  for (size_t c = 0; c < kLeaf; c++) sums[c] += factor * totals[c];
}

}  // namespace elp
