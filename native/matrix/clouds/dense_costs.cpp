#include "matrix/clouds/dense_costs.h"

#include "matrix/clouds/stored_plan.h"

namespace elp {
namespace {

// The centre is the mean of this many points of each side.
constexpr size_t kCentredOn = 64;
// Up to this many dimensions, differences are quicker than products.
constexpr size_t kFewDimensions = 8;
// A square below this share of |x|² + |y|² has lost six bits.
constexpr double kCancelled = 1.0 / 64;

}  // namespace

DenseCosts::DenseCosts(Side sources, Side sinks, size_t dims, Metric metric, bool mayStoreCosts, Team& team)
    : Geometry({sources.chosen.size(), sinks.chosen.size()}),
      dims(dims),
      metric(metric),
      mayStoreCosts(mayStoreCosts),
      centre_(dims),
      points_((shape.height + shape.width) * dims),
      squaredNorms_(shape.height + shape.width),
      panels_((shape.width + kPanel - 1) / kPanel * kPanel * dims) {
  Vector point(dims);
  for (const Side& side : {sources, sinks}) {
    for (size_t k = 0; k < kCentredOn; k++) {
      side.points.read(side.chosen[side.chosen.size() * k / kCentredOn] * dims, dims, point.data());
      addScaled(0.5 / kCentredOn, point, centre_);
    }
  }
  const size_t lines = squaredNorms_.size(), tasks = std::min(lines, lines * dims / kEntriesPerTask + 1);
  team.forEach(tasks, [&](size_t task) {
    const Block part = partOf(lines, task, tasks);
    for (size_t line = part.begin; line < part.begin + part.size; line++) {
      const Side& side = line < shape.height ? sources : sinks;
      double* own = &points_[line * dims];
      side.points.read(side.chosen[line < shape.height ? line : line - shape.height] * dims, dims, own);
      addScaled(-1, centre_.data(), own, dims);
      squaredNorms_[line] = dot(own, own, dims);
    }
  });
  const size_t panels = panels_.size() / (kPanel * dims), panelTasks = std::min(panels, tasks);
  team.forEach(panelTasks, [&](size_t task) {
    forBlocks(partOf(panels, task, panelTasks), 1, [&](Block panel) {
      const double* own[kPanel];
      for (size_t k = 0; k < kPanel; k++)
        own[k] = this->point(std::min(shape.height + panel.begin * kPanel + k, lines - 1));
      double* to = &panels_[panel.begin * kPanel * dims];
      for (size_t axis = 0; axis < dims; axis++) {
        for (size_t k = 0; k < kPanel; k++) *to++ = own[k][axis];
      }
    });
  });
}

std::unique_ptr<GibbsPlan> DenseCosts::gibbsPlan(Team& team) const { return std::make_unique<StoredPlan>(*this, team); }

double DenseCosts::squaredDistance(size_t source, size_t sink) const {
  return vectorized([dims = dims, x = point(source), y = point(shape.height + sink)] {
    double square = 0;
#pragma omp simd reduction(+ : square)
    for (size_t axis = 0; axis < dims; axis++) square += (x[axis] - y[axis]) * (x[axis] - y[axis]);
    return square;
  });
}

Geometry::Costs DenseCosts::costs() const {
  const double furthest = *std::max_element(squaredNorms_.begin(), squaredNorms_.end());
  const auto ofPair = [&](size_t i, size_t j) { return costOf(metric, squaredDistance(i, j)); };
  return estimateCosts(shape, ofPair, costOf(metric, 4 * furthest));
}

void DenseCosts::writeByDifferences(Block sources, Block sinks, double* squares, size_t stride) const {
  vectorized([=, dims = dims, panels = panelOf(sinks.begin), first = point(sources.begin)] {
    for (size_t r = 0; r < sources.size; r++) {
      for (size_t left = 0; left < sinks.size; left += kPanel) {
        double sums[kPanel] = {};
        for (size_t axis = 0; axis < dims; axis++) {
          const double x = first[r * dims + axis], *y = panels + left * dims + axis * kPanel;
#pragma omp simd
          for (size_t k = 0; k < kPanel; k++) sums[k] += (x - y[k]) * (x - y[k]);
        }
        std::copy_n(sums, kPanel, squares + r * stride + left);
      }
    }
  });
}

void DenseCosts::writeByProducts(Block sources, Block sinks, double* costs, size_t stride) const {
  forBlocks(sinks, kPanel, [&](Block panel) {
    multiplyPacked<double>({point(sources.begin), sources.size, dims, dims, panelOf(panel.begin), kPanel},
                           costs + (panel.begin - sinks.begin), stride);
  });
  const double* ofSinks = &squaredNorms_[shape.height + sinks.begin];
  for (size_t i = sources.begin; i < sources.begin + sources.size; i++, costs += stride) {
    const double own = squaredNorms_[i];
    const bool anyCancelled = vectorized([=, size = sinks.size] {
      int64_t cancelled = 0;
#pragma omp simd reduction(| : cancelled)
      for (size_t k = 0; k < size; k++) {
        costs[k] = (own + ofSinks[k]) - 2 * costs[k];
        cancelled |= costs[k] < kCancelled * (own + ofSinks[k]);
      }
      return cancelled != 0;
    });
    for (size_t k = 0; anyCancelled && k < sinks.size; k++) {
      if (costs[k] < kCancelled * (own + ofSinks[k])) costs[k] = squaredDistance(i, sinks.begin + k);
    }
  }
}

void DenseCosts::write(Block sources, Block sinks, double* costs, size_t stride) const {
  if (dims > kFewDimensions) {
    writeByProducts(sources, sinks, costs, stride);
  } else {
    writeByDifferences(sources, sinks, costs, stride);
  }
  if (metric != Metric::kEuclidean) return;
  vectorized([=] {
    for (double* line = costs; line < costs + sources.size * stride; line += stride) {
#pragma omp simd
      for (size_t k = 0; k < sinks.size; k++) line[k] = std::sqrt(line[k]);
    }
  });
}

}  // namespace elp
