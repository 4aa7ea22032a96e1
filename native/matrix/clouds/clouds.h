// Two clouds of points, and the cost between them.
#pragma once

#include <cmath>

#include "matrix/clouds/cloud.h"
#include "matrix/matrix.h"

namespace elp {

enum class Metric { kSquaredEuclidean, kEuclidean };

inline double costOf(Metric metric, double square) { return metric == Metric::kEuclidean ? std::sqrt(square) : square; }

struct Clouds {
  std::shared_ptr<const Cloud> sources, sinks;
  Metric metric;

  size_t lines() const { return sources->size() + sinks->size(); }
  TableShape shape() const { return {sources->size(), sinks->size()}; }
};

}  // namespace elp
