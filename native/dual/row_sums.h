// The row sums that a pass computes from an x, and their layout among the pass's totals.
#pragma once

#include "dual/point.h"
#include "problem/model.h"

namespace elp {

class RowSums {
 public:
  // The sums occupy the totals from `first` on. The moments are those of the weights in the normal equations, which are
  // x itself if `weightsAreX`.
  RowSums(const Model& model, size_t first, bool withMoments, bool weightsAreX, bool withMoves = false);

  // One past the last total that the sums occupy.
  size_t end() const { return end_; }

  // `weights` is read only for the moments.
  void add(Block block, const double* x, const double* weights, double* sums, const double* moves = nullptr) const;

  // `add` in two steps, where x is trip.t. addResponse computes x and what sums it can on the way; addRest adds the
  // others.
  void addResponse(Block block, RoundTrip trip, double* sums) const;
  void addRest(Block block, const double* x, const double* weights, double* sums, const double* moves = nullptr) const;

  // Sets the point's activity, magnitude and moments.
  void unpack(const double* totals, Point& point) const;

  // A(x + moves), once the point is unpacked.
  Vector reached(const double* totals, const Point& point) const;

 private:
  // Row j's sum is totals[first + stride·j].
  struct Place {
    size_t first, stride;
    bool operator!=(const Place& other) const { return first != other.first; }
  };

  double* magnitudeAmong(double* sums) const { return magnitude_ != activity_ ? sums + magnitude_.first : nullptr; }
  void read(const double* totals, Place place, bool isScaled, Vector& out) const;

  const Model& model_;
  const bool withMoments_;
  // Whether the first four sums come from SparseMatrix::addFourProducts.
  bool areInterleaved_;
  const double* rowScale_;
  size_t weight_, end_;
  // A sum that equals an earlier one shares its place.
  Place activity_, moved_, magnitude_, second_, first_;
};

}  // namespace elp
