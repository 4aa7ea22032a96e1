// The plan between the cells of a grid. (Wv)ᵢ is line i's sum times the mean of v under its cells, which
// GridProduct::average gives.
#pragma once

#include "matrix/grids/grid_geometry.h"
#include "matrix/grids/grid_product.h"

namespace elp {

class GridPlan final : public GibbsPlan {
 public:
  GridPlan(const GridGeometry& geometry, Team& team)
      : GibbsPlan(geometry.shape, team),
        geometry_(geometry),
        toSources_(geometry.grid, team),
        toSinks_(geometry.grid, team) {}

  Sums moveTo(const Exponents& exponents, const Vector& scales, double tolerance) override;
  Vector weightedExponents(double origin) override;
  // Unlike other Kernels, calls `take(cell, mean)` for every cell, even one without mass, with its sinks' mean place.
  double sumPlan(const MomentSink& take) override;
  Vector logSums(const Exponents& exponents, const std::vector<bool>& isWanted) override;

  const double* passOverLines(const double* v, const LineFactor& factorOf) override;
  double passCost() const override;
  double longestMove() const override;

 private:
  // For each line of one side, the mean over its cells of rate·cost less the other side's exponent.
  Vector meanCosts(bool isOfSources, double rate, const double* others, Vector* meanPlaces);

  const GridGeometry& geometry_;
  GridProduct toSources_, toSinks_;
  double rate_ = 0;
  Vector exponents_, sums_, cells_, sinkSums_;
};

// For each line of both sides of `at`, ln Σ exp(u − rate·cost) over the other side of `over`, whose lines have the
// values u. Both lie on one grid.
Vector logSumsOver(const GridGeometry& over, const GridGeometry& at, const Vector& u, double rate, Team& team);

}  // namespace elp
