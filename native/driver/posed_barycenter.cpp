#include "driver/posed_barycenter.h"

#include <numeric>

#include "driver/posed_plan.h"
#include "kernels/extremes.h"
#include "matrix/clouds/dense_costs.h"
#include "matrix/grids/grid_product.h"
#include "matrix/plans/dense_plan.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// Memory estimate, in doubles for each sink of each plan: Newton's points, Anderson's history and the products'
// scratch.
constexpr double kVectorsPerSink = 100;
// The costs and their Gibbs matrix, each stored by sources and by sinks.
constexpr double kStoredPerPair = 4;

// The matrix of costs between all pairs of points, in row-major order.
Buffer<double> costsOfPoints(const MatrixInput& A, Team& team) {
  constexpr size_t kLinesPerTask = 4 * kLinesPerProduct;
  std::vector<uint32_t> all(A.sources);
  std::iota(all.begin(), all.end(), 0);
  const DenseCosts points({A.first, all}, {A.first, all}, A.dims,
                          A.isSquared ? Metric::kSquaredEuclidean : Metric::kEuclidean, false, team);
  const size_t padded = (A.sinks + DenseCosts::kPanel - 1) / DenseCosts::kPanel * DenseCosts::kPanel;
  Buffer<double> costs(A.sources * A.sinks);
  team.forEach((A.sources + kLinesPerTask - 1) / kLinesPerTask, [&](size_t task) {
    const Block lines{task * kLinesPerTask, std::min(kLinesPerTask, A.sources - task * kLinesPerTask)};
    Vector piece(lines.size * padded);
    points.write(lines, {0, A.sinks}, piece.data(), padded);
    for (size_t k = 0; k < lines.size; k++)
      std::copy_n(&piece[k * padded], A.sinks, &costs[(lines.begin + k) * A.sinks]);
  });
  return costs;
}

}  // namespace

PosedBarycenter::PosedBarycenter(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team)
    : A_(input.A), outputs_(outputs), team_(team) {
  const size_t parts = A_.codes.size();
  const bool hasCosts = A_.data.size == A_.sources * A_.sinks;
  const bool hasPoints = A_.dims > 0 && A_.first.size == A_.sources * A_.dims && A_.sources == A_.sinks;
  const bool fits = A_.sources > 0 && A_.sinks > 0 && parts > 0 && A_.rows == parts * A_.sinks && A_.cols == A_.sinks &&
                    A_.second.size == parts && (A_.shape.empty() ? hasCosts || hasPoints : A_.sources == A_.sinks) &&
                    std::all_of(A_.codes.begin(), A_.codes.end(), [&](auto& own) { return own.size == A_.sources; });
  if (!fits) rejectInput("A.rows", "a row for each sink of each mass", static_cast<double>(A_.rows));
  const double pairs = TableShape{A_.sources, A_.sinks}.cells();
  const double needed = kVectorsPerSink * static_cast<double>(parts * std::max(A_.sources, A_.sinks)) +
                        (A_.shape.empty() ? kStoredPerPair * pairs : 0);
  requireMemory(sizeof(double) * needed, options.memoryBytes,
                "a barycenter on " + std::to_string(A_.sinks) + " places");
  if (A_.shape.empty()) {
    storeCosts();
  } else {
    costSpan_ = gridOf(A_, A_.sinks).cost(0, A_.sinks - 1);
  }

  auto structure = std::make_shared<Structure>();
  const double cells = static_cast<double>(parts) * pairs;
  structure->whole = {cells, 2 * cells, cells, 0};
  structure->largest = structure->rowScale = structure->totals = Vector(A_.rows, 1);
  structure->signs.assign(A_.rows, {true, true});
  model_ = loadModel(structure, input, team);
}

void PosedBarycenter::storeCosts() {
  const size_t height = A_.sources, width = A_.sinks;
  Buffer<double> costs = A_.data.size > 0 ? Buffer<double>(height * width) : costsOfPoints(A_, team_),
                 turned(height * width);
  forBlocksInParallel(team_, A_.data.size,
                      [&](Block block) { A_.data.read(block.begin, block.size, &costs[block.begin]); });
  const Range range = rangeOf(costs.data(), costs.size());
  costSpan_ = range.highest - range.lowest;
  if (range.hasInvalid || !(costSpan_ < kInfinity)) rejectInput("cost", "finite numbers", costSpan_);
  constexpr size_t kStrip = 8;
  team_.forEach((height + kStrip - 1) / kStrip, [&](size_t strip) {
    for (size_t j = 0; j < width; j++) {
      for (size_t i = strip * kStrip; i < std::min(height, (strip + 1) * kStrip); i++)
        turned[j * height + i] = costs[i * width + j];
    }
  });
  toSources_.emplace(TableShape{height, width}, std::move(costs), team_);
  toSinks_.emplace(TableShape{width, height}, std::move(turned), team_);
}

std::unique_ptr<Operator> PosedBarycenter::operatorFor(const Model& model) {
  const auto productOf = [&](std::optional<DenseGibbs>& stored) -> std::unique_ptr<GibbsProduct> {
    if (stored) return stored->product();
    return std::make_unique<GridProduct>(gridOf(A_, A_.sinks), team_);
  };
  std::vector<SharedMargin::Part> parts;
  for (size_t k = 0; k < A_.codes.size(); k++) {
    parts.push_back({A_.second[k], Vector(A_.sources), productOf(toSources_), productOf(toSinks_)});
    A_.codes[k].read(0, A_.sources, parts.back().masses.data());
  }
  const double cost = toSinks_ ? kCostPerDenseCell * TableShape{A_.sources, A_.sinks}.cells()
                               : GridProduct::costOn(gridOf(A_, A_.sinks));
  auto plans = std::make_unique<SharedMargin>(model, std::move(parts), costSpan_, cost);
  plans_ = plans.get();
  return plans;
}

void PosedBarycenter::write(Evaluator&, const Point& point, const Vector&) {
  std::copy(plans_->barycenter().begin(), plans_->barycenter().end(), outputs_.x);
  std::copy(point.u.begin(), point.u.end(), outputs_.u);
}

}  // namespace elp
