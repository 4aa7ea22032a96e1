// The operator of a plan whose cells a `GibbsPlan` computes on demand. The plan's x is never stored.
#pragma once

#include "dual/operator.h"

namespace elp {

class PlanOperator final : public Operator, private Margins {
 public:
  // The operator's sums are well within `tolerance` of the true ones. The model must outlive this object.
  PlanOperator(const Model& model, double tolerance, Team& team);

  void evaluate(Point& point, const Pass& pass) override;
  Curvature curvature() override { return {{}, gibbsPlan_, {}}; }
  double passCost() const override { return gibbsPlan_->passCost(); }
  ExponentRanges exponentRanges() override { return elp::exponentRanges(model_, *model_.structure->geometry); }
  Margins* margins() override { return this; }
  Plan* plan() override { return gibbsPlan_.get(); }
  GibbsPlan* gibbsPlan() override { return gibbsPlan_.get(); }

 private:
  Vector stretchResponse(const Vector& u) override;
  Vector logSums(const Vector& u, const std::vector<bool>& isWanted) override;
  MarginSweep startSweeps(const Vector& sums) override { return gibbsPlan_->startSweeps(sums); }

  bool hasTotal() const { return model_.rows() > lines_; }
  Exponents exponentsAt(const Vector& u) const;
  Vector scalesAt(const Vector& u) const;
  Vector withTotal(Vector lines) const;

  const Model& model_;
  const double tolerance_;
  const std::shared_ptr<GibbsPlan> gibbsPlan_;
  const size_t sources_, lines_;
};

}  // namespace elp
