// The operator of a plan whose cells a `Kernel` computes on demand. The plan's x is never stored.
#pragma once

#include "dual/operator.h"

namespace elp {

class KernelOperator final : public Operator, private Margins {
 public:
  // The operator's sums are well within `tolerance` of the true ones. The model must outlive this object.
  KernelOperator(const Model& model, double tolerance, Team& team);

  void evaluate(Point& point, const Pass& pass) override;
  Curvature curvature() override { return {{}, kernel_, {}}; }
  double passCost() const override { return kernel_->passCost(); }
  ExponentRanges exponentRanges() override { return elp::exponentRanges(model_, *model_.structure->geometry); }
  Margins* margins() override { return this; }
  Plan* plan() override { return kernel_.get(); }
  Kernel* kernel() override { return kernel_.get(); }

 private:
  Vector stretchResponse(const Vector& u) override;
  Vector logSums(const Vector& u, const std::vector<bool>& isWanted) override;
  MarginSweep startSweeps(const Vector& sums) override { return kernel_->startSweeps(sums); }

  bool hasTotal() const { return model_.rows() > lines_; }
  Exponents exponentsAt(const Vector& u) const;
  Vector scalesAt(const Vector& u) const;
  Vector withTotal(Vector lines) const;

  const Model& model_;
  const double tolerance_;
  const std::shared_ptr<Kernel> kernel_;
  const size_t sources_, lines_;
};

}  // namespace elp
