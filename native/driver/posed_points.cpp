#include "driver/posed_points.h"

#include "driver/settings.h"
#include "kernels/elementary.h"
#include "kernels/extremes.h"
#include "matrix/clouds/cloud_geometry.h"
#include "matrix/clouds/dense_costs.h"
#include "matrix/clouds/plan_sums.h"
#include "matrix/clouds/soft_maximum.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// Memory estimate, in doubles for each line: Newton's vectors, Anderson's history, a sampled factor and the GibbsPlan's
// scratch.
constexpr double kVectorsPerLine = 200;
// A smaller sum may lack terms that have underflowed.
constexpr double kLeastSum = 1e-280;

}  // namespace

// The memory estimate counts each point's coordinates three times: as given, sorted, and as an image.
PosedPoints::PosedPoints(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team)
    : PosedPlan(input, options, outputs, kVectorsPerLine + 3 * static_cast<double>(input.A.dims), team),
      metric_(input.A.isSquared ? Metric::kSquaredEuclidean : Metric::kEuclidean) {
  const MatrixInput& A = input.A;
  if (A.first.size != A.sources * A.dims || A.second.size != A.sinks * A.dims ||
      (A.data.size > 0 && A.data.size != A.sinks))
    rejectInput("A.dims", "as many coordinates as each point has", static_cast<double>(A.dims));
  Points sources = pointsWithMass(0, A.sources), sinks = pointsWithMass(A.sources, A.sinks);
  const auto structure = chooseStructure(sources, sinks, hasTotal());
  loadRows(structure, sources, sinks, viewOf(costs_.data(), costs_.size()));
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

// Chooses how the costs are held, and reorders `sources` and `sinks` to match the structure's rows.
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

void PosedPoints::write(Evaluator& evaluator, const Point& point, const Vector& certificate) {
  writeRows(point, certificate);
  if (input_.A.cols == 0) return;
  const size_t dims = input_.A.dims;
  std::vector<uint8_t> isKnown(input_.A.sources);
  const auto sumPlanInto = [&](const MomentSink& take) {
    return clouds_ ? sumPlan(*clouds_, x_, take, team_) : evaluator.gibbsPlan()->sumPlan(take);
  };
  const MomentSink writeImage = [&](size_t source, const double* moments) {
    const double sent = point.activity[source], skipped = point.skipped.empty() ? 0 : point.skipped[source];
    isKnown[userRows_[source]] = sent > std::max(skipped / options_.tolerance, kLeastSum);
    double* image = outputs_.x + userRows_[source] * dims;
    vectorized([=, share = 1 / sent] {
#pragma omp simd
      for (size_t axis = 0; axis < dims; axis++) image[axis] = moments[axis] * share;
    });
  };
  outputs_.tally[input_.A.rows] = sumPlanInto(writeImage);
  if (input_.A.data.size > 0) {
    // Scaling a sink's place in the moments is the same as scaling its cells.
    Point scaled;
    scaled.u = point.u;
    for (size_t j = 0; j < userRows_.size(); j++) {
      if (userRows_[j] >= input_.A.sources) scaled.u[j] += logScaleOf(userRows_[j] - input_.A.sources);
    }
    evaluator.setAbsorbed({});
    evaluator.evaluate(scaled);
    sumPlanInto(writeImage);
  }
  if (std::count(isKnown.begin(), isKnown.end(), 0) > 0) writeFaintImages(isKnown);
}

// The logarithm of the factor on a sink's place in the images; 0 for the total's row, or if there are no factors.
double PosedPoints::logScaleOf(size_t sink) const {
  return sink < input_.A.data.size ? portable::log(input_.A.data[sink]) : 0;
}

// A source that sends nothing, or too little to show in the sums, gets the image that a trace of mass there would have.
void PosedPoints::writeFaintImages(const std::vector<uint8_t>& isKnown) const {
  const MatrixInput& A = input_.A;
  Points sinks = pointsWithMass(A.sources, A.sinks);
  const auto cloud = sorted(A.second, sinks);
  Vector u, scaled;
  for (const size_t sink : sinks) scaled.push_back(u.emplace_back(outputs_.u[A.sources + sink]) + logScaleOf(sink));
  const double rate = -input_.variables.cScale, share = kSkippedPerTolerance * options_.tolerance;
  const SoftMaximum ofPlan(*cloud, metric_, rate, u.data(), share),
      ofScaled(*cloud, metric_, rate, scaled.data(), share);
  forPoints(team_, A.sources, [&](size_t row) {
    if (isKnown[row]) return;
    Vector place(A.dims);
    A.first.read(row * A.dims, A.dims, place.data());
    double* image = outputs_.x + row * A.dims;
    const double logSum = ofScaled.at(place, image);
    const double meanScale = A.data.size > 0 ? portable::exp(logSum - ofPlan.at(place)) : 1;
    for (size_t axis = 0; axis < A.dims; axis++) image[axis] *= meanScale;
  });
}

}  // namespace elp
