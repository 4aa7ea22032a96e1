// The total cost and the moments that summarise a plan between clouds, and the table of costs for small clouds.
#pragma once

#include "matrix/clouds/tile.h"

namespace elp {

// The cost and the moments of one leaf of sources; see GibbsPlan::sumPlan.
class LeafSums {
 public:
  LeafSums(const Clouds& clouds, size_t leaf) : clouds_(clouds), leaf_(leaf), moments_(kLeaf * clouds.sinks->dims()) {}

  // `tiles` has the plan's cells against `sinkLeaves`.
  void add(const std::vector<uint32_t>& sinkLeaves, const Tile<double>* tiles);
  // Returns the cost.
  double finish(const MomentSink& take) const;

 private:
  const Clouds& clouds_;
  const size_t leaf_;
  double cost_ = 0;
  Vector moments_;
};

// `plan` and the stored costs are dense tables with a line for each source.
double sumPlan(const Clouds& clouds, const double* plan, const MomentSink& take, Team& team);
Buffer<double> storedCosts(const Clouds& clouds, Team& team);

}  // namespace elp
