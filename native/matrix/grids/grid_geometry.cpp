#include "matrix/grids/grid_geometry.h"

#include "matrix/grids/grid_plan.h"

namespace elp {
namespace {

// A coarse grid has every third cell along each axis, so each lies in the middle of its group.
constexpr size_t kCoarseStep = 3;
// A grid with no more cells is not worth coarsening.
constexpr size_t kFewCells = 2000;

}  // namespace

std::unique_ptr<GibbsPlan> GridGeometry::gibbsPlan(Team& team) const { return std::make_unique<GridPlan>(*this, team); }

Geometry::Costs GridGeometry::costs() const {
  return estimateCosts(
      shape, [&](size_t i, size_t j) { return grid.cost(sources[i], sinks[j]); }, grid.cost(0, grid.cells() - 1));
}

void GridGeometry::spread(const Cells& cells, const double* values, double elsewhere, Vector& out) const {
  if (cells.size() == grid.cells()) return out.assign(values, values + cells.size());
  out.assign(grid.cells(), elsewhere);
  for (size_t k = 0; k < cells.size(); k++) out[cells[k]] = values[k];
}

std::optional<Coarsening> GridGeometry::coarsened(const Vector&, Team&) const {
  if (grid.cells() <= kFewCells) return {};
  Grid coarse = grid;
  Coarsening coarsening{nullptr, {}, 0, {}};
  // The coarse cell of each cell, and the cell that each coarse one lies on.
  Cells groupOf(grid.cells());
  for (size_t axis = 0; axis < grid.axes(); axis++) {
    const size_t side = coarse.shape[axis] = (grid.shape[axis] + kCoarseStep - 1) / kCoarseStep;
    coarse.spacing[axis] *= kCoarseStep;
    // This keeps the coarse ε above the cost between neighbours, where its sweeps are quick.
    if (side > 1) coarsening.spread = std::max(coarsening.spread, squared(coarse.spacing[axis]));
    grid.forPlaces(axis, [&](size_t cell, size_t place) {
      groupOf[cell] =
          static_cast<uint32_t>(groupOf[cell] * side + std::min((place + kCoarseStep / 2) / kCoarseStep, side - 1));
    });
  }
  Cells centres(coarse.cells());
  for (size_t axis = 0; axis < grid.axes(); axis++) {
    coarse.forPlaces(axis, [&, step = kCoarseStep * grid.strideOf(axis)](size_t cell, size_t place) {
      centres[cell] += static_cast<uint32_t>(place * step);
    });
  }

  Cells groups[2], onGrid[2];
  for (const size_t side : {0, 1}) {
    const Cells& cells = side == 0 ? sources : sinks;
    Cells lineOf(coarse.cells(), UINT32_MAX);
    for (const uint32_t cell : cells) lineOf[groupOf[cell]] = 0;
    for (uint32_t group = 0; group < lineOf.size(); group++) {
      if (lineOf[group] == UINT32_MAX) continue;
      lineOf[group] = static_cast<uint32_t>(groups[0].size() + groups[1].size());
      groups[side].push_back(group);
      onGrid[side].push_back(centres[group]);
    }
    for (const uint32_t cell : cells) coarsening.groupOf.push_back(lineOf[groupOf[cell]]);
  }
  coarsening.groups = std::make_shared<GridGeometry>(coarse, groups[0], groups[1]);
  coarsening.logSums = [this, ofGroups = GridGeometry(grid, onGrid[0], onGrid[1])](const Vector& u, double rate,
                                                                                   Team& team) {
    return logSumsOver(ofGroups, *this, u, rate, team);
  };
  return coarsening;
}

}  // namespace elp
