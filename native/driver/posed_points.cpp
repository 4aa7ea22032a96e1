#include "driver/posed_points.h"

#include "driver/settings.h"
#include "kernels/extremes.h"
#include "matrix/clouds/cloud_geometry.h"
#include "matrix/clouds/dense_costs.h"
#include "matrix/clouds/plan_sums.h"
#include "matrix/clouds/soft_maximum.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// Newton's method, the memory of Anderson's, the factor of a sample, and the kernel's own.
constexpr double kVectorsPerLine = 200;
// An exponent this far below zero gives an x of exactly zero.
constexpr double kUnderflowDepth = 750;
// A smaller sum may lack terms that have underflowed.
constexpr double kLeastSum = 1e-280;

void requireShape(const MatrixInput& A) {
  const size_t lines = A.sources + A.sinks;
  const bool fits = A.first.size == A.sources * A.dims && A.second.size == A.sinks * A.dims && A.first.size > 0 &&
                    A.second.size > 0 && (A.cols == A.first.size || A.cols == 0) &&
                    (A.rows == lines || A.rows == lines + 1);
  if (!fits)
    rejectInput("A.rows", "a row for each point, and a column for each coordinate of a source",
                static_cast<double>(A.rows));
}

}  // namespace

PosedPoints::PosedPoints(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team)
    : input_(input),
      options_(options),
      outputs_(outputs),
      team_(team),
      metric_(input.A.isSquared ? Metric::kSquaredEuclidean : Metric::kEuclidean) {
  const MatrixInput& A = input.A;
  if (!outputs.tally) throw Failure{"ERR_ELP_INVALID_INPUT", "tally: expected a Float64Array"};
  requireShape(A);
  // The points as they are given, sorted, and as images.
  const double needed =
      sizeof(double) * static_cast<double>(A.rows) * (kVectorsPerLine + 3 * static_cast<double>(A.dims));
  requireMemory(needed, options.memoryBytes,
                "a transport between " + std::to_string(A.sources) + " and " + std::to_string(A.sinks) + " points");
  spareBytes_ = (options.memoryBytes - needed) / 2;
  preferHugePages(outputs.x, A.cols * sizeof(double));

  Points sources = pointsWithMass(0, A.sources), sinks = pointsWithMass(A.sources, A.sinks);
  const bool hasTotal = A.rows > A.sources + A.sinks;
  const auto structure = chooseStructure(sources, sinks, hasTotal);
  userRows_.assign(sources.begin(), sources.end());
  for (const size_t sink : sinks) userRows_.push_back(A.sources + sink);
  if (hasTotal) userRows_.push_back(A.rows - 1);

  const auto inOrder = [&](const NumberView& view) {
    Vector all(A.rows), own;
    view.read(0, A.rows, all.data());
    for (const size_t row : userRows_) own.push_back(all[row]);
    return own;
  };
  const Vector lower = inOrder(input.bLower), upper = inOrder(input.bUpper), penalty = inOrder(input.penalty);
  const Vector rests = input.rests ? inOrder(*input.rests) : Vector();
  const VariablesInput pairs{viewOf(costs_.data(), costs_.size()), input.variables.cScale, always(1), always(0),
                             always(kInfinity)};
  DataInput data{viewOf(lower), viewOf(upper), !hasTotal, viewOf(penalty), {}, pairs, true};
  if (input.rests) data.rests = viewOf(rests);
  model_ = loadModel(structure, data, team);
}

// A side with no mass keeps one point, so that the ordinary presolve says what follows from that.
PosedPoints::Points PosedPoints::pointsWithMass(size_t firstRow, size_t count) const {
  Vector masses(count);
  input_.bUpper.read(firstRow, count, masses.data());
  Points chosen;
  for (uint32_t k = 0; k < count; k++) {
    if (masses[k] > 0) chosen.push_back(k);
  }
  return chosen.empty() ? Points{0} : chosen;
}

// Leaves `points` in the order of the tree.
std::shared_ptr<const Cloud> PosedPoints::sorted(const NumberView& cloud, Points& points) const {
  Vector values(cloud.size);
  cloud.read(0, cloud.size, values.data());
  const Range range = rangeOf(values.data(), values.size());
  if (range.hasInvalid || range.lowest == -kInfinity) rejectInput("points", "finite coordinates", range.lowest);
  auto tree = std::make_shared<Cloud>(values.data(), input_.A.dims, points, team_);
  for (size_t k = 0; k < points.size(); k++) points[k] = static_cast<uint32_t>(tree->rowOf(k));
  return tree;
}

// Leaves the points in the order of its rows.
std::shared_ptr<const Structure> PosedPoints::chooseStructure(Points& sources, Points& sinks, bool hasTotal) {
  const MatrixInput& A = input_.A;
  const double pairs = TableShape{sources.size(), sinks.size()}.cells(), bytesOfPlan = sizeof(double) * pairs;
  const bool isSmall = pairs <= settings::kFewPairs || std::min(sources.size(), sinks.size()) <= settings::kShortSide;
  const bool storesCosts = isSmall || options_.method != Method::kAuto;
  const bool hasManyDimensions = A.dims > settings::kManyDimensions;
  if (!storesCosts && bytesOfPlan <= spareBytes_ && (hasManyDimensions || pairs <= settings::kFewSmoothPairs)) {
    const bool mayStoreCosts = hasManyDimensions && 2 * bytesOfPlan <= spareBytes_;
    auto dense = std::make_shared<DenseCosts>(DenseCosts::Side{A.first, sources}, DenseCosts::Side{A.second, sinks},
                                              A.dims, metric_, mayStoreCosts, team_);
    if (hasManyDimensions || -input_.variables.cScale * dense->costs().bulk <= settings::kSmoothRange)
      return structureOf(std::move(dense), hasTotal);
  }
  const Clouds clouds{sorted(A.first, sources), sorted(A.second, sinks), metric_};
  if (!storesCosts) return structureOf(std::make_shared<CloudGeometry>(clouds), hasTotal);

  requireMemory(2 * bytesOfPlan, 2 * spareBytes_, "a stored cost for each pair of points",
                "; only method \"auto\" needs none");
  spareBytes_ -= bytesOfPlan;
  clouds_ = clouds;
  costs_ = storedCosts(clouds, team_);
  plan_ = Buffer<double>(costs_.size());
  x_ = plan_.data();
  MatrixInput table;
  table.format = MatrixInput::Format::kTable;
  table.rows = clouds.lines() + hasTotal, table.cols = costs_.size();
  table.shape = {sources.size(), sinks.size()};
  table.margins = {{0}, {1}};
  if (hasTotal) table.margins.emplace_back();
  return loadStructure(table, {}, team_);
}

// A point with no mass gets a multiplier that leaves it none, as no cost is negative. In a certificate it outweighs any
// other.
void PosedPoints::writeRows(const Point& point, const Vector& certificate) const {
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

void PosedPoints::write(Evaluator& evaluator, const Point& point, const Vector& certificate) {
  writeRows(point, certificate);
  if (input_.A.cols == 0) return;
  const size_t dims = input_.A.dims;
  std::vector<uint8_t> isKnown(input_.A.sources);
  const MomentSink writeImage = [&](size_t source, const double* moments) {
    const double sent = point.activity[source], skipped = point.skipped.empty() ? 0 : point.skipped[source];
    isKnown[userRows_[source]] = sent > std::max(skipped / options_.tolerance, kLeastSum);
    double* image = outputs_.x + userRows_[source] * dims;
    vectorized([=, share = 1 / sent] {
#pragma omp simd
      for (size_t axis = 0; axis < dims; axis++) image[axis] = moments[axis] * share;
    });
  };
  outputs_.tally[input_.A.rows] =
      clouds_ ? sumPlan(*clouds_, x_, writeImage, team_) : evaluator.kernel()->sumPlan(writeImage);
  if (std::count(isKnown.begin(), isKnown.end(), 0) > 0) writeFaintImages(isKnown);
}

// A source that sends nothing, or too little to show in the sums, gets the image that a trace of mass there would have.
void PosedPoints::writeFaintImages(const std::vector<uint8_t>& isKnown) const {
  const MatrixInput& A = input_.A;
  Points sinks = pointsWithMass(A.sources, A.sinks);
  const auto cloud = sorted(A.second, sinks);
  Vector u;
  for (const size_t sink : sinks) u.push_back(outputs_.u[A.sources + sink]);
  const SoftMaximum softMaximum(*cloud, metric_, -input_.variables.cScale, u.data(),
                                kSkippedPerTolerance * options_.tolerance);
  forPoints(team_, A.sources, [&](size_t row) {
    if (isKnown[row]) return;
    Vector place(A.dims);
    A.first.read(row * A.dims, A.dims, place.data());
    softMaximum.at(place, outputs_.x + row * A.dims);
  });
}

}  // namespace elp
