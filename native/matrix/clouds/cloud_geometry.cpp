#include "matrix/clouds/cloud_geometry.h"

#include <numeric>

#include "matrix/clouds/soft_maximum.h"
#include "matrix/clouds/tile_plan.h"

namespace elp {
namespace {

// A side with no more points is not worth coarsening.
constexpr size_t kFewPoints = 256;
// A leaf forms one group, but is split where its points lie this many times further apart than in the median leaf. An
// outlier, or the edge of another cluster, then gets a group of its own.
constexpr double kWidestGroup = 2;
// Coarsening that leaves more than this share of the pairs saves too little.
constexpr double kMostCoarsePairs = 0.5;

double squaredDistance(const Cloud& cloud, size_t point, const double* to) {
  double square = 0;
  for (size_t axis = 0; axis < cloud.dims(); axis++) square += squared(cloud.at(point, axis) - to[axis]);
  return square;
}

// Returns each point's group. It numbers the groups in the order of their first points.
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

// Adds one side to `coarse`, with its groups' lines from `firstLine` on.
std::shared_ptr<const Cloud> coarsenSide(const Cloud& cloud, Metric metric, const double* masses, size_t firstLine,
                                         Team& team, Coarsening& coarse) {
  const std::vector<uint32_t> groupOf = groupsOf(cloud);
  const size_t dims = cloud.dims(), count = *std::max_element(groupOf.begin(), groupOf.end()) + size_t{1};
  Vector totals(count), centres(count * dims);
  for (size_t k = 0; k < cloud.size(); k++) totals[groupOf[k]] += masses[k];
  for (size_t k = 0; k < cloud.size(); k++) {
    const double share = masses[k] / totals[groupOf[k]];
    for (size_t axis = 0; axis < dims; axis++) centres[groupOf[k] * dims + axis] += share * cloud.at(k, axis);
  }
  double spread = 0;
  for (size_t k = 0; k < cloud.size(); k++)
    spread += costOf(metric, squaredDistance(cloud, k, &centres[groupOf[k] * dims]));
  coarse.spread = std::max(coarse.spread, spread / static_cast<double>(cloud.size()));

  std::vector<uint32_t> lineOf(count);
  std::iota(lineOf.begin(), lineOf.end(), 0);
  auto groups = std::make_shared<Cloud>(centres.data(), dims, lineOf, team);
  for (size_t k = 0; k < count; k++) lineOf[groups->rowOf(k)] = static_cast<uint32_t>(firstLine + k);
  for (const uint32_t group : groupOf) coarse.groupOf.push_back(lineOf[group]);
  return groups;
}

}  // namespace

std::unique_ptr<GibbsPlan> CloudGeometry::gibbsPlan(Team& team) const {
  return std::make_unique<TilePlan>(clouds_, team);
}

Geometry::Costs CloudGeometry::costs() const {
  const Cloud &a = *clouds_.sources, &b = *clouds_.sinks;
  double square = 0;
  for (size_t axis = 0; axis < a.dims(); axis++) {
    square += squared(std::abs(a.centre(a.root())[axis] - b.centre(b.root())[axis]) + a.halfWidths(a.root())[axis] +
                      b.halfWidths(b.root())[axis]);
  }
  const auto ofPair = [&](size_t i, size_t j) {
    return costOf(clouds_.metric, squaredDistance(a, i, b.pointAt(j).data()));
  };
  return estimateCosts(shape, ofPair, costOf(clouds_.metric, square));
}

std::optional<Coarsening> CloudGeometry::coarsened(const Vector& masses, Team& team) const {
  Coarsening coarse{nullptr, {}, 0, {}};
  Clouds groups{nullptr, nullptr, clouds_.metric};
  groups.sources = coarsenSide(*clouds_.sources, clouds_.metric, masses.data(), 0, team, coarse);
  groups.sinks =
      coarsenSide(*clouds_.sinks, clouds_.metric, &masses[shape.height], groups.sources->size(), team, coarse);
  if (groups.shape().cells() > kMostCoarsePairs * shape.cells()) return {};
  coarse.groups = std::make_shared<CloudGeometry>(groups);
  coarse.logSums = [fine = clouds_, groups](const Vector& u, double rate, Team& team) {
    return softMaxima(fine, groups, u, rate, std::vector<bool>(fine.lines(), true), team);
  };
  return coarse;
}

}  // namespace elp
