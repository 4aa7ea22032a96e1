// The dual of several plans that share their second margin, which is then the barycenter of their first margins.
//
// Plan k has the multipliers gₖ = uₖ − Σ weight·u on its sinks, and its sources' multipliers are chosen so that it
// meets its first margin. Row (k, j) asks that plan k's mass at sink j equal the weighted mean of all plans' masses
// there.
#pragma once

#include "dual/operator.h"
#include "matrix/plans/gibbs_product.h"

namespace elp {

class SharedMargin final : public Operator {
 public:
  struct Part {
    // The weights sum to 1, and so do each part's masses.
    double weight;
    Vector masses;
    std::unique_ptr<GibbsProduct> toSources, toSinks;
  };

  // `costSpan` is the largest cost less the least. The model must outlive this object.
  SharedMargin(const Model& model, std::vector<Part> parts, double costSpan, double costOfProduct);

  void evaluate(Point& point, const Pass& pass) override;
  Curvature curvature() override;
  double passCost() const override { return 2 * static_cast<double>(parts_.size()) * costOfProduct_; }
  ExponentRanges exponentRanges() override { return {model_.rate * costSpan_, {model_.rate * costSpan_}}; }
  const Vector* scalingStep() const override { return &step_; }

  // At the last point evaluated.
  const Vector& barycenter() const { return mean_; }

 private:
  Vector weightedMean(const Vector& values) const;

  const Model& model_;
  const std::vector<Part> parts_;
  const double costSpan_, costOfProduct_;
  const size_t sinks_;
  std::vector<Vector> logMasses_;
  // Each plan's mass at each sink, and the weighted mean of those over the plans.
  Vector brought_, mean_;
  Vector step_, work_;
};

}  // namespace elp
