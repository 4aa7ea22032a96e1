#include "driver/posed_plan.h"

#include "matrix/grids/grid_geometry.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// An exponent this far below zero gives an x of exactly zero.
constexpr double kUnderflowDepth = 750;
// Memory estimate, in doubles for each line: Newton's vectors, Anderson's history and the GibbsPlan's scratch.
constexpr double kVectorsPerCell = 100;

}  // namespace

PosedPlan::PosedPlan(const ProblemInput& input, const Options& options, const Outputs& outputs, double vectorsPerLine,
                     Team& team)
    : input_(input), options_(options), outputs_(outputs), team_(team) {
  const MatrixInput& A = input.A;
  if (!outputs.tally) throw Failure{"ERR_ELP_INVALID_INPUT", "tally: expected a Float64Array"};
  const bool fits = A.sources > 0 && A.sinks > 0 && A.dims > 0 && (A.cols == A.sources * A.dims || A.cols == 0) &&
                    A.rows == A.sources + A.sinks + hasTotal();
  if (!fits)
    rejectInput("A.rows", "a row for each point, and a column for each coordinate of a source",
                static_cast<double>(A.rows));
  const double needed = sizeof(double) * static_cast<double>(A.rows) * vectorsPerLine;
  requireMemory(needed, options.memoryBytes,
                "a transport between " + std::to_string(A.sources) + " and " + std::to_string(A.sinks) + " points");
  spareBytes_ = (options.memoryBytes - needed) / 2;
  preferHugePages(outputs.x, A.cols * sizeof(double));
}

// A side with no mass keeps one point, so that the ordinary presolve says what follows from that.
PosedPlan::Points PosedPlan::pointsWithMass(size_t firstRow, size_t count) const {
  Vector masses(count);
  input_.bUpper.read(firstRow, count, masses.data());
  Points chosen;
  for (uint32_t k = 0; k < count; k++) {
    if (masses[k] > 0) chosen.push_back(k);
  }
  return chosen.empty() ? Points{0} : chosen;
}

void PosedPlan::loadRows(std::shared_ptr<const Structure> structure, const Points& sources, const Points& sinks,
                         NumberView costs) {
  const MatrixInput& A = input_.A;
  userRows_.reserve(sources.size() + sinks.size() + 1);
  userRows_.assign(sources.begin(), sources.end());
  for (const size_t sink : sinks) userRows_.push_back(A.sources + sink);
  if (hasTotal()) userRows_.push_back(A.rows - 1);

  const auto inOrder = [&](const NumberView& view) {
    Vector all(A.rows), own(userRows_.size());
    view.read(0, A.rows, all.data());
    for (size_t j = 0; j < own.size(); j++) own[j] = all[userRows_[j]];
    return own;
  };
  const Vector lower = inOrder(input_.bLower), upper = inOrder(input_.bUpper), penalty = inOrder(input_.penalty);
  const Vector neutralMultipliers = input_.neutralMultipliers ? inOrder(*input_.neutralMultipliers) : Vector();
  const VariablesInput pairs{costs, input_.variables.cScale, always(1), always(0), always(kInfinity)};
  DataInput data{viewOf(lower), viewOf(upper), !hasTotal(), viewOf(penalty), {}, pairs, true};
  if (input_.neutralMultipliers) data.neutralMultipliers = viewOf(neutralMultipliers);
  model_ = loadModel(structure, data, team_);
}

// A point with no mass has no row in the model. It gets a multiplier low enough that its cells underflow, as no cost is
// negative. In a certificate it gets a negative weight that outweighs the other rows'.
void PosedPlan::writeRows(const Point& point, const Vector& certificate) const {
  const auto spread = [&](const Vector& values, double floor, double* out) {
    const double highest = std::max(0.0, *std::max_element(values.begin(), values.end()));
    std::fill_n(out, input_.A.rows, floor - 2 * highest);
    for (size_t j = 0; j < values.size(); j++) out[userRows_[j]] = values[j];
  };
  spread(point.u, -kUnderflowDepth, outputs_.u);
  if (!certificate.empty()) spread(certificate, 0, outputs_.certificate);
  std::fill_n(outputs_.tally, input_.A.rows + 1, 0.0);
  for (size_t j = 0; j < userRows_.size(); j++) outputs_.tally[userRows_[j]] = point.activity[j];
}

Grid gridOf(const MatrixInput& A, size_t cells) {
  double count = A.shape.empty() || A.first.size != A.shape.size() ? 0 : 1;
  for (const size_t side : A.shape) count *= static_cast<double>(side);
  if (count == 0 || count != static_cast<double>(cells))
    rejectInput("A.shape", "a cell for each place, and a spacing for each axis", count);
  Grid grid{A.shape, Vector(A.first.size)};
  A.first.read(0, A.first.size, grid.spacing.data());
  return grid;
}

PosedGrid::PosedGrid(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team)
    : PosedPlan(input, options, outputs, kVectorsPerCell, team) {
  const MatrixInput& A = input.A;
  const Grid grid = gridOf(A, A.sources == A.sinks && A.dims == A.shape.size() ? A.sources : 0);
  const auto geometry =
      std::make_shared<GridGeometry>(grid, pointsWithMass(0, A.sources), pointsWithMass(A.sources, A.sinks));
  loadRows(structureOf(geometry, hasTotal()), geometry->sources, geometry->sinks, {});
}

void PosedGrid::write(Evaluator& evaluator, const Point& point, const Vector& certificate) {
  writeRows(point, certificate);
  if (input_.A.cols == 0) return;
  outputs_.tally[input_.A.rows] =
      evaluator.gibbsPlan()->sumPlan([&, dims = input_.A.dims](size_t cell, const double* mean) {
        std::copy_n(mean, dims, outputs_.x + cell * dims);
      });
}

}  // namespace elp
