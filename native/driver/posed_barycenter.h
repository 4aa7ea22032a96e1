// The problem of the barycenter of several masses. The output x receives the barycenter, as shares that sum to 1.
#pragma once

#include "driver/posed.h"
#include "dual/shared_margin.h"
#include "matrix/plans/dense_product.h"

namespace elp {

class PosedBarycenter final : public Posed {
 public:
  PosedBarycenter(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team);

  std::unique_ptr<Operator> operatorFor(const Model& model) override;
  void write(Evaluator& evaluator, const Point& point, const Vector& certificate) override;

 private:
  void storeCosts();

  const MatrixInput& A_;
  const Outputs& outputs_;
  Team& team_;
  // Both are empty on a grid.
  std::optional<DenseGibbs> toSources_, toSinks_;
  double costSpan_ = 0;
  const SharedMargin* plans_ = nullptr;
};

}  // namespace elp
