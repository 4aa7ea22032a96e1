// The costs between two clouds where every pair counts, so that a tree would skip little.
//
// In many dimensions |x − y|² = |x|² + |y|² − 2 x·y makes them one product of matrices. That sum cancels where two
// points are near each other and far from the origin. So the clouds are centred, and a pair that would still lose more
// than a few bits gets its cost from differences.
#pragma once

#include "kernels/packed_product.h"
#include "matrix/clouds/clouds.h"
#include "matrix/number_view.h"
#include "matrix/plans/geometry.h"

namespace elp {

class DenseCosts final : public Geometry {
 public:
  // Some points of a cloud that is given point by point.
  struct Side {
    NumberView points;
    const std::vector<uint32_t>& chosen;
  };

  // The GibbsPlan takes up to 8 bytes for each pair. If `mayStoreCosts`, it may take as much again.
  DenseCosts(Side sources, Side sinks, size_t dims, Metric metric, bool mayStoreCosts, Team& team);

  std::unique_ptr<GibbsPlan> gibbsPlan(Team& team) const override;
  Costs costs() const override;

  // Sinks are taken in panels of this many.
  static constexpr size_t kPanel = kPackedWidth<double>;

  // Writes the costs of a rectangle of pairs, in lines `stride` apart. `sinks` must begin at a panel, and each line is
  // written up to a whole panel.
  void write(Block sources, Block sinks, double* costs, size_t stride) const;
  // The centred coordinates of a source or a sink; the sources come first.
  const double* point(size_t line) const { return &points_[line * dims]; }
  const Vector& squaredNorms() const { return squaredNorms_; }
  const Vector& centre() const { return centre_; }

  const size_t dims;
  const Metric metric;
  const bool mayStoreCosts;

 private:
  double squaredDistance(size_t source, size_t sink) const;
  const double* panelOf(size_t sink) const { return &panels_[sink * dims]; }
  void writeByDifferences(Block sources, Block sinks, double* squares, size_t stride) const;
  void writeByProducts(Block sources, Block sinks, double* squares, size_t stride) const;

  Vector centre_;
  Buffer<double> points_;
  Vector squaredNorms_;
  // The sinks once more, axis by axis within each panel.
  Buffer<double> panels_;
};

}  // namespace elp
