#include "matrix/grids/grid_plan.h"

#include "kernels/elementary.h"

namespace elp {
namespace {

// Terms that were skipped stay below the rounding while no multiplier has moved further than this.
constexpr double kGridMove = 25;
// The cost of the work on each line in a pass, in the units of Matrix::passCost.
constexpr double kCostPerGridLine = 5;

}  // namespace

Vector logSumsOver(const GridGeometry& over, const GridGeometry& at, const Vector& u, double rate, Team& team) {
  GridProduct product(at.grid, team);
  Vector cells, logs;
  logs.reserve(at.shape.height + at.shape.width);
  for (const bool isOfSources : {true, false}) {
    over.spread(isOfSources ? over.sinks : over.sources, &u[isOfSources ? over.shape.height : 0], -kInfinity, cells);
    product.apply(rate, cells);
    for (const uint32_t cell : isOfSources ? at.sources : at.sinks) logs.push_back(cells[cell]);
  }
  return logs;
}

GibbsPlan::Sums GridPlan::moveTo(const Exponents& exponents, const Vector&, double) {
  const size_t height = shape.height;
  rate_ = exponents.rate;
  sums_ = exponents_ = exponents.whole();
  geometry_.spread(geometry_.sinks, &exponents_[height], -kInfinity, cells_);
  toSources_.apply(rate_, cells_);
  for (size_t i = 0; i < height; i++) sums_[i] += cells_[geometry_.sources[i]];
  geometry_.spread(geometry_.sources, exponents_.data(), -kInfinity, cells_);
  toSinks_.apply(rate_, cells_);
  for (size_t j = 0; j < shape.width; j++) sums_[height + j] += cells_[geometry_.sinks[j]];
  forBlocksInParallel(team, sums_.size(), [&](Block block) {
    vectorized([size = block.size, sums = &sums_[block.begin]] {
      ELP_SIMD_CHAINS
      for (size_t k = 0; k < size; k++) sums[k] = cappedExp(sums[k]);
    });
  });
  return {sums_, {}};
}

Vector GridPlan::logSums(const Exponents& exponents, const std::vector<bool>&) {
  const Vector u = exponents.whole();
  Vector logs = logSumsOver(geometry_, geometry_, u, exponents.rate, team);
  addScaled(1, u, logs);
  return logs;
}

const double* GridPlan::passOverLines(const double* v, const LineFactor& factorOf) {
  geometry_.spread(geometry_.sinks, v, 0, cells_);
  toSources_.average(cells_);
  std::atomic<bool> anyFactor{false};
  forBlocksInParallel(team, shape.height, [&](Block lines) {
    bool any = false;
    for (size_t i = lines.begin; i < lines.begin + lines.size; i++) {
      double& cell = cells_[geometry_.sources[i]];
      any |= (cell = factorOf(i, sums_[i] * cell)) != 0;
    }
    if (any) anyFactor = true;
  });
  if (anyFactor) toSinks_.average(cells_);
  sinkSums_.resize(shape.width);
  for (size_t j = 0; j < shape.width; j++)
    sinkSums_[j] = anyFactor ? sums_[shape.height + j] * cells_[geometry_.sinks[j]] : 0;
  return sinkSums_.data();
}

double GridPlan::passCost() const {
  return 2 * GridProduct::costOn(geometry_.grid) + kCostPerGridLine * static_cast<double>(shape.height);
}

double GridPlan::longestMove() const { return kGridMove; }

// The mean of |x − y|² is |x|² − 2 x·(the mean of y) + (the mean of |y|²), with places taken from the grid's middle.
Vector GridPlan::meanCosts(bool isOfSources, double rate, const double* others, Vector* meanPlaces) {
  const Grid& grid = geometry_.grid;
  GridProduct& product = isOfSources ? toSources_ : toSinks_;
  Vector costs(grid.cells()), rest(grid.cells());
  if (others) geometry_.spread(isOfSources ? geometry_.sinks : geometry_.sources, others, 0, rest);
  scale(-1, rest);
  cells_.resize(grid.cells());
  for (size_t axis = 0; axis < grid.axes(); axis++) {
    const double middle = grid.lengthOf(axis) / 2, spacing = grid.spacing[axis];
    const auto placeOf = [=](size_t place) { return spacing * static_cast<double>(place) - middle; };
    grid.forPlaces(axis,
                   [&](size_t cell, size_t place) { rest[cell] += rate * squared(cells_[cell] = placeOf(place)); });
    product.average(cells_);
    grid.forPlaces(axis, [&](size_t cell, size_t place) {
      costs[cell] += rate * placeOf(place) * (placeOf(place) - 2 * cells_[cell]);
      if (meanPlaces) (*meanPlaces)[cell * grid.axes() + axis] = cells_[cell] + middle;
    });
  }
  product.average(rest);
  Vector means;
  for (const uint32_t cell : isOfSources ? geometry_.sources : geometry_.sinks)
    means.push_back(costs[cell] + rest[cell]);
  return means;
}

Vector GridPlan::weightedExponents(double origin) {
  Vector weighted = meanCosts(true, rate_, &exponents_[shape.height], nullptr);
  const Vector ofSinks = meanCosts(false, rate_, exponents_.data(), nullptr);
  weighted.insert(weighted.end(), ofSinks.begin(), ofSinks.end());
  for (size_t j = 0; j < weighted.size(); j++) weighted[j] = sums_[j] * (exponents_[j] - origin - weighted[j]);
  return weighted;
}

double GridPlan::sumPlan(const MomentSink& take) {
  const Grid& grid = geometry_.grid;
  Vector places(grid.cells() * grid.axes());
  const Vector costs = meanCosts(true, 1, nullptr, &places);
  for (size_t cell = 0; cell < grid.cells(); cell++) take(cell, &places[cell * grid.axes()]);
  return std::max(dot(costs.data(), sums_.data(), shape.height), 0.0);
}

}  // namespace elp
