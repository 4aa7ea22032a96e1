// A transport between two clouds, with its rows in the order that suits its costs.
#pragma once

#include "driver/posed_plan.h"
#include "matrix/clouds/clouds.h"

namespace elp {

class PosedPoints final : public PosedPlan {
 public:
  PosedPoints(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team);

  void write(Evaluator& evaluator, const Point& point, const Vector& certificate) override;

 private:
  std::shared_ptr<const Cloud> sorted(const NumberView& cloud, Points& points) const;
  std::shared_ptr<const Structure> chooseStructure(Points& sources, Points& sinks, bool hasTotal);
  double logScaleOf(size_t sink) const;
  void writeFaintImages(const std::vector<uint8_t>& isKnown) const;

  const Metric metric_;
  // These are set only where the costs are stored.
  std::optional<Clouds> clouds_;
  Buffer<double> costs_, plan_;
};

}  // namespace elp
