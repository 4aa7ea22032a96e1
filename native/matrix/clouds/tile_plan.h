// The plan between two clouds, made anew tile by tile for each sum, in memory that is linear in the points.
#pragma once

#include <utility>

#include "matrix/clouds/truncation.h"
#include "runtime/scratch_pool.h"

namespace elp {

class TilePlan final : public GibbsPlan, public Plan::Cells {
 public:
  TilePlan(const Clouds& clouds, Team& team) : GibbsPlan(clouds.shape(), team), clouds_(clouds) {}

  Sums moveTo(const Exponents& exponents, const Vector& scales, double tolerance) override;
  Vector weightedExponents(double origin) override;
  double sumPlan(const MomentSink& take) override;
  Vector logSums(const Exponents& exponents, const std::vector<bool>& isWanted) override;

  Plan::Cells* cells() override { return this; }
  // Rough passes take fewer tiles, in single precision if the lines' sums fit its range. Rough cells never exceed the
  // true ones, so that a Hessian made of them stays definite.
  const double* passOverLines(const double* v, const LineFactor& factorOf) override;
  double passCost() const override;
  void visitBand(size_t band, const LineVisitor& visitor) override;
  double longestList() const override;
  double roughness() const override;
  bool endRoughPasses() override { return std::exchange(isRough_, false); }
  double longestMove() const override;
  Preconditioner preconditionSinks(const Vector& diagonal) override;

  const Clouds& clouds() const { return clouds_; }
  double exactCells() const { return cellsOf(&Strip::exact); }

  // One leaf of sources, with its tiles.
  struct Leaf {
    size_t sourceLeaf;
    const std::vector<uint32_t>& sinkLeaves;
    const Tile<double>* tiles;
    const Strip& strip;
    double* partials;

    // A sum for each sink of that leaf, to add to.
    double* sumsOf(size_t sinkLeaf) const { return partials + strip.placeOf[sinkLeaf] * kLeaf; }
  };
  // Calls `take` on each leaf of sources in parallel, with the tiles of a pass, and returns the sinks' sums.
  const double* forRoughTiles(const std::function<void(const Leaf&)>& take);

 private:
  // Calls body(strip, sourceLeaf, k, sinkSums) for the k-th leaf of each strip, and returns the sinks' sums over all
  // strips.
  template <class Body>
  const double* addUp(Body body);
  template <bool kWeighsExponents>
  Vector sumLines(double origin);
  template <class Cell>
  const double* passIn(const double* v, const LineFactor& factorOf);
  // Calls take(sinkLeaves, tiles) on those tiles of one leaf of sources that a list has.
  template <class Take>
  void withTilesOf(size_t sourceLeaf, TileList Strip::* list, Take take);
  bool skipsTerms() const;
  double cellsOf(TileList Strip::* list) const;

  const Clouds& clouds_;
  TileExponents exponents_;
  std::vector<Strip> strips_;
  // The largest line sum at the last moveTo, and whether some line is too far below it for single precision.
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
