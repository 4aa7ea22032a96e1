// A transport between two clouds, without the points that have no mass, and with its rows in the order that suits its
// costs. In place of x, the caller gets each source's image: the mean place that its mass goes to.
#pragma once

#include "driver/posed.h"
#include "matrix/clouds/clouds.h"

namespace elp {

class PosedPoints final : public Posed {
 public:
  PosedPoints(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team);

  size_t userRow(size_t row) const override { return userRows_[row]; }
  void write(Evaluator& evaluator, const Point& point, const Vector& certificate) override;

 private:
  using Points = std::vector<uint32_t>;

  Points pointsWithMass(size_t firstRow, size_t count) const;
  std::shared_ptr<const Cloud> sorted(const NumberView& cloud, Points& points) const;
  std::shared_ptr<const Structure> chooseStructure(Points& sources, Points& sinks, bool hasTotal);
  void writeRows(const Point& point, const Vector& certificate) const;
  void writeFaintImages(const std::vector<uint8_t>& isKnown) const;

  const ProblemInput& input_;
  const Options& options_;
  const Outputs& outputs_;
  Team& team_;
  const Metric metric_;
  std::vector<size_t> userRows_;
  // These are set only where the costs are stored.
  std::optional<Clouds> clouds_;
  Buffer<double> costs_, plan_;
};

}  // namespace elp
