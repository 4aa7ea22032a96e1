// Sources and sinks that are cells of one grid, at their squared distances.
#pragma once

#include "matrix/grids/grid.h"
#include "matrix/plans/geometry.h"

namespace elp {

class GridGeometry final : public Geometry {
 public:
  // Cell numbers, in ascending order.
  using Cells = std::vector<uint32_t>;

  GridGeometry(Grid grid, Cells sources, Cells sinks)
      : Geometry({sources.size(), sinks.size()}),
        grid(std::move(grid)),
        sources(std::move(sources)),
        sinks(std::move(sinks)) {}

  std::unique_ptr<GibbsPlan> gibbsPlan(Team& team) const override;
  Costs costs() const override;
  bool isSymmetric() const override { return sources == sinks; }
  std::optional<Coarsening> coarsened(const Vector& masses, Team& team) const override;

  // Fills `out`, over the whole grid, with `values` at `cells` and `elsewhere` at the rest.
  void spread(const Cells& cells, const double* values, double elsewhere, Vector& out) const;

  const Grid grid;
  const Cells sources, sinks;
};

}  // namespace elp
