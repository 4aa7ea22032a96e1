#include "problem/cloud_problem.h"

#include <cmath>
#include <numeric>

#include "kernels/elementary.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// A side with no more points is not worth coarsening.
constexpr size_t kFewPoints = 256;
// A group is a leaf, unless that is this many times wider than most: an outlier, or the edge of another cluster, must
// keep its own place.
constexpr double kWidestGroup = 2;
// The coarse ε is this many times the mean cost from a point to its group's centre, about half the cost between
// neighbouring groups. One within this factor of the fine ε is not worth a stage of its own.
constexpr double kBlur = 2, kNearlySharp = 2.5;
// Sinkhorn iterations mend a start whose exponents are off by this much.
constexpr double kCrossedRange = 10;

NumberView viewOf(const double* values, size_t size) { return {NumberView::Type::kF64, values, size}; }
NumberView viewOf(const Vector& values) { return viewOf(values.data(), values.size()); }
NumberView always(double value) { return {NumberView::Type::kConstant, nullptr, 0, value}; }

Vector readPoints(const char* name, const NumberView& view, size_t size) {
  if (view.size != size || size == 0)
    rejectInput(name, std::to_string(size) + " numbers", static_cast<double>(view.size));
  Vector values(size);
  view.read(0, size, values.data());
  for (size_t k = 0; k < size; k++) {
    if (!std::isfinite(values[k])) rejectInput(indexed(name, k), "a finite number", values[k]);
  }
  return values;
}

// A side with no mass keeps one point, so that the ordinary presolve says what follows from that.
std::shared_ptr<const Cloud> cloudOf(const Vector& rows, size_t dims, const std::function<bool(size_t)>& hasMass,
                                     Team& team) {
  std::vector<uint32_t> chosen;
  for (uint32_t k = 0; k < rows.size() / dims; k++) {
    if (hasMass(k)) chosen.push_back(k);
  }
  if (chosen.empty()) chosen.push_back(0);
  return std::make_shared<Cloud>(rows.data(), dims, std::move(chosen), team);
}

double squaredDistance(const Cloud& cloud, size_t point, const double* to) {
  double square = 0;
  for (size_t axis = 0; axis < cloud.dims(); axis++) square += squared(cloud.at(point, axis) - to[axis]);
  return square;
}

// No two points are further apart.
double diameterOf(const Clouds& clouds) {
  const Cloud &a = *clouds.sources, &b = *clouds.sinks;
  double square = 0;
  for (size_t axis = 0; axis < a.dims(); axis++) {
    square += squared(std::abs(a.centre(a.root())[axis] - b.centre(b.root())[axis]) + a.halfWidths(a.root())[axis] +
                      b.halfWidths(b.root())[axis]);
  }
  return std::sqrt(square);
}

// Numbers the groups in the order of their first points.
std::vector<uint32_t> groupsOf(const Cloud& cloud) {
  std::vector<uint32_t> groupOf(cloud.size());
  std::iota(groupOf.begin(), groupOf.end(), 0);
  if (cloud.size() <= kFewPoints) return groupOf;
  Vector reaches(cloud.leaves());
  for (size_t first = 0; first < cloud.size(); first += kLeaf) {
    const Vector leader = cloud.pointAt(first);
    for (size_t k = first; k < std::min(first + kLeaf, cloud.size()); k++)
      reaches[first / kLeaf] = std::max(reaches[first / kLeaf], squaredDistance(cloud, k, leader.data()));
  }
  const auto median = reaches.begin() + static_cast<ptrdiff_t>(reaches.size() / 2);
  std::nth_element(reaches.begin(), median, reaches.end());
  std::vector<bool> isTaken(cloud.size());
  for (uint32_t first = 0, group = 0; first < cloud.size(); first++) {
    if (isTaken[first]) continue;
    const Vector leader = cloud.pointAt(first);
    for (size_t k = first; k < std::min((first / kLeaf + 1) * kLeaf, cloud.size()); k++) {
      if (!isTaken[k] && squaredDistance(cloud, k, leader.data()) <= squared(kWidestGroup) * *median)
        isTaken[k] = true, groupOf[k] = group;
    }
    group++;
  }
  return groupOf;
}

// Adds one side's rows to `coarse`. `spread` receives the mean cost from a point to its centre.
std::shared_ptr<const Cloud> coarsenSide(const CloudProblem& fine, const Cloud& cloud, size_t firstRow, Team& team,
                                         CloudProblem& coarse, double& spread) {
  const std::vector<uint32_t> groupOf = groupsOf(cloud);
  const size_t dims = cloud.dims(), count = *std::max_element(groupOf.begin(), groupOf.end()) + size_t{1};
  Vector masses(count), centres(count * dims);
  std::vector<size_t> rowIn(count);
  for (size_t k = 0; k < cloud.size(); k++) masses[groupOf[k]] += fine.upper[rowIn[groupOf[k]] = firstRow + k];
  for (size_t k = 0; k < cloud.size(); k++) {
    const double share = fine.upper[firstRow + k] / masses[groupOf[k]];
    for (size_t axis = 0; axis < dims; axis++) centres[groupOf[k] * dims + axis] += share * cloud.at(k, axis);
  }
  spread = 0;
  for (size_t k = 0; k < cloud.size(); k++) {
    const double square = squaredDistance(cloud, k, &centres[groupOf[k] * dims]);
    spread +=
        (fine.clouds.metric == Metric::kEuclidean ? std::sqrt(square) : square) / static_cast<double>(cloud.size());
  }
  auto groups = cloudOf(centres, dims, [](size_t) { return true; }, team);
  for (size_t k = 0; k < count; k++) {
    const size_t row = rowIn[groups->rowOf(k)];
    const double mass = coarse.upper.emplace_back(masses[groups->rowOf(k)]);
    coarse.lower.push_back(fine.hasTotal() ? -kInfinity : mass);
    coarse.penalty.push_back(fine.penalty[row]);
    if (!fine.rests.empty())
      coarse.rests.push_back(fine.rests[row] + portable::log(mass) - portable::log(fine.upper[row]));
  }
  return groups;
}

}  // namespace

ProblemInput CloudProblem::asTable(const double* costs) const {
  ProblemInput input;
  input.A.format = MatrixInput::Format::kTable;
  input.A.rows = lower.size();
  input.A.cols = costs ? clouds.sources->size() * clouds.sinks->size() : 0;
  input.A.shape = {clouds.sources->size(), clouds.sinks->size()};
  input.A.margins = {{0}, {1}};
  if (hasTotal()) input.A.margins.emplace_back();
  input.bLower = viewOf(lower);
  input.bUpper = viewOf(upper);
  input.fromB = !hasTotal();
  input.penalty = viewOf(penalty);
  if (!rests.empty()) input.rests = viewOf(rests);
  input.variables = {costs ? viewOf(costs, input.A.cols) : always(0), -rate, always(1), always(0), always(kInfinity)};
  input.wantsXAlone = true;
  return input;
}

Model CloudProblem::model(double skippedShare, Team& team) const {
  Vector pairsInRow(lower.size(), clouds.pairs());
  std::fill_n(pairsInRow.begin(), clouds.lines(), clouds.sources->size());
  std::fill_n(pairsInRow.begin(), clouds.sources->size(), clouds.sinks->size());
  return loadModelOfOnes(asTable(nullptr), std::make_shared<CloudMatrix>(clouds, hasTotal(), rate, skippedShare),
                         pairsInRow, team);
}

GivenClouds::GivenClouds(const MatrixInput& input)
    : dims(input.dims),
      sourceCount(input.sources),
      sinkCount(input.sinks),
      sources(readPoints("points.supply", input.first, sourceCount * dims)),
      sinks(readPoints("points.demand", input.second, sinkCount * dims)) {
  const size_t lines = sourceCount + sinkCount;
  if (input.cols != sources.size() || (input.rows != lines && input.rows != lines + 1))
    rejectInput("A.rows", "a row for each point, and a column for each coordinate of a source",
                static_cast<double>(input.rows));
}

CloudProblem loadCloudProblem(const ProblemInput& input, const GivenClouds& given, Team& team,
                              std::vector<size_t>& userRows) {
  CloudProblem problem;
  problem.clouds.metric = input.A.isSquared ? Metric::kSquaredEuclidean : Metric::kEuclidean;
  problem.rate = -input.variables.cScale;
  const auto loadSide = [&](const Vector& points, size_t firstRow) {
    auto cloud = cloudOf(points, given.dims, [&](size_t k) { return input.bUpper[firstRow + k] > 0; }, team);
    for (size_t k = 0; k < cloud->size(); k++) userRows.push_back(firstRow + cloud->rowOf(k));
    return cloud;
  };
  problem.clouds.sources = loadSide(given.sources, 0);
  problem.clouds.sinks = loadSide(given.sinks, given.sourceCount);
  if (input.A.rows > given.sourceCount + given.sinkCount) userRows.push_back(input.A.rows - 1);
  for (const size_t row : userRows) {
    problem.lower.push_back(input.bLower[row]);
    problem.upper.push_back(input.bUpper[row]);
    problem.penalty.push_back(input.penalty[row]);
    if (input.rests) problem.rests.push_back((*input.rests)[row]);
  }
  return problem;
}

CloudProblem coarsened(const CloudProblem& fine, Blur blur, Team& team) {
  const Clouds& clouds = fine.clouds;
  CloudProblem coarse;
  double ofSources, ofSinks;
  coarse.clouds.metric = clouds.metric;
  coarse.clouds.sources = coarsenSide(fine, *clouds.sources, 0, team, coarse, ofSources);
  coarse.clouds.sinks = coarsenSide(fine, *clouds.sinks, clouds.sources->size(), team, coarse, ofSinks);
  if (fine.hasTotal()) {
    coarse.lower.push_back(fine.lower.back());
    coarse.upper.push_back(fine.upper.back());
    coarse.penalty.push_back(kInfinity);
  }
  const double spread = std::max(ofSources, ofSinks);
  // By how much a cost can differ within a group.
  const double step = 2 * (clouds.metric == Metric::kEuclidean ? spread : diameterOf(clouds) * std::sqrt(spread));
  const double smoothing =
      fine.rate * std::max(kBlur * spread, blur == Blur::kToAnyDistance ? step / kCrossedRange : 0);
  coarse.rate = smoothing > kNearlySharp ? fine.rate / smoothing : fine.rate;
  scale(coarse.rate / fine.rate, coarse.penalty);
  return coarse;
}

}  // namespace elp
