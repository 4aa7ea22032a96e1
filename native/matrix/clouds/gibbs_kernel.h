// The plan between two clouds at one point, x = exp(uᵢ + uⱼ − rate·cost), made anew tile by tile for each sum. Vectors
// over the lines have the sources and then the sinks.
#pragma once

#include <utility>

#include "matrix/clouds/truncation.h"
#include "matrix/two_way.h"
#include "runtime/scratch_pool.h"

namespace elp {

class GibbsKernel {
 public:
  GibbsKernel(const Clouds& clouds, Team& team) : clouds_(clouds), team_(team) {}

  // Moves to a new point and sums each line, but for terms that come to at most `share` of its entry of `scales`.
  const Vector& moveTo(Exponents exponents, const Vector& scales, double share);

  const Clouds& clouds() const { return clouds_; }
  const Exponents& exponents() const { return exponents_; }
  const Vector& sums() const { return sums_; }
  // Of all the pairs, the share that those sums took in.
  double density() const;

  // Σ x·(ln x − origin) along each line.
  Vector weightedExponents(double origin);
  // One leaf of sources, with its tiles of x.
  struct Line {
    size_t sourceLeaf;
    const std::vector<uint32_t>& sinkLeaves;
    const Tile<double>* tiles;
    const Strip& strip;
    double* partials;

    // A sum for each sink of that leaf, to add to.
    double* sumsOf(size_t sinkLeaf) const { return partials + strip.placeOf[sinkLeaf] * kLeaf; }
  };
  // Calls `take` on each in parallel, and returns the sinks' sums. If `mayBeRough`, the tiles are those of a pass.
  const double* forTiles(bool mayBeRough, const std::function<void(const Line&)>& take);

  // See passOverTable. While it is rough, it takes fewer tiles, and in single precision where that spans the lines. Its
  // x is then too small by about `roughness`, and never too large, so that a Hessian made of it stays definite.
  const double* passOverLines(const double* v, const LineFactor& factorOf);
  // out = A diag(x) Aᵀ v by one such pass. An entry of v beyond the lines is the total's.
  void multiplyByGram(const Vector& v, Vector& out);
  double roughness() const;
  // Returns whether passes were rough until now.
  bool setRough(bool isRough) { return std::exchange(isRough_, isRough); }

 private:
  // Calls body(strip, sourceLeaf, k, sinkSums) for each strip's k-th leaf, and adds up what it puts at the places of
  // the sinks.
  template <class Body>
  const double* addUp(Body body);
  template <bool kWeighsExponents>
  Vector sumLines(double origin);
  template <class Cell>
  const double* passIn(const double* v, const LineFactor& factorOf);

  const Clouds& clouds_;
  Team& team_;
  Exponents exponents_;
  std::vector<Strip> strips_;
  Vector sums_;
  // Of the sums.
  double largest_ = 0;
  bool spansWidely_ = false;
  bool isRough_ = true;

  std::vector<Vector> partials_;
  Vector sinkSums_;
  // Room for one leaf's tiles.
  std::optional<ScratchPool<Tile<double>>> lines_;
  size_t lineTiles_ = 0;
};

}  // namespace elp
