// The sums along the rows that a pass makes of some x, and where each stands among the pass's totals.
#pragma once

#include "dual/point.h"
#include "problem/model.h"

namespace elp {

class RowSums {
 public:
  // They take the totals from `first` on. The moments are those of the weights in the normal equations, which are x
  // itself if `weightsAreX`.
  RowSums(const Model& model, size_t first, bool withMoments, bool weightsAreX);

  // One past the last total that they take.
  size_t end() const { return end_; }

  // `weights` is read only for the moments.
  void add(Block block, const double* x, const double* weights, double* sums) const;

  // Sets the point's activity, magnitude and moments.
  void unpack(const double* totals, Point& point) const;

 private:
  const Model& model_;
  const bool withMoments_;
  // A sum that equals an earlier one shares its place.
  size_t weight_, activity_, magnitude_, first_, second_, end_;
};

}  // namespace elp
