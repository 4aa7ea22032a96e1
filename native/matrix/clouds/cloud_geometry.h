// The costs between two clouds in a few dimensions, where trees tell near points from far ones.
#pragma once

#include "matrix/clouds/clouds.h"
#include "matrix/plans/geometry.h"

namespace elp {

class CloudGeometry final : public Geometry {
 public:
  explicit CloudGeometry(Clouds clouds) : Geometry(clouds.shape()), clouds_(std::move(clouds)) {}

  std::unique_ptr<GibbsPlan> gibbsPlan(Team& team) const override;
  Costs costs() const override;
  bool isSymmetric() const override { return *clouds_.sources == *clouds_.sinks; }
  std::optional<Coarsening> coarsened(const Vector& masses, Team& team) const override;

 private:
  const Clouds clouds_;
};

}  // namespace elp
