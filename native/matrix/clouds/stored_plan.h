// The plan between two clouds where every pair counts. A cell takes longer to make than to read, so the cells are
// stored at some exponents, and nearby exponents only scale them on both sides.
//
// The cells are floats if that rounding is a small part of the tolerance and the plan fits their range. The rounding is
// then reported in Sums::skipped.
#pragma once

#include "matrix/clouds/dense_costs.h"
#include "matrix/plans/dense_plan.h"

namespace elp {

class StoredPlan final : public GibbsPlan, public Plan::Cells {
 public:
  StoredPlan(const DenseCosts& costs, Team& team);

  Sums moveTo(const Exponents& exponents, const Vector& scales, double tolerance) override;
  Vector weightedExponents(double origin) override;
  double sumPlan(const MomentSink& take) override;
  Vector logSums(const Exponents& exponents, const std::vector<bool>& isWanted) override;

  Plan::Cells* cells() override { return this; }
  const double* passOverLines(const double* v, const LineFactor& factorOf) override;
  double passCost() const override { return (isSingle_ ? 0.5 : 1) * kCostPerDenseCell * shape.cells(); }
  void visitBand(size_t band, const LineVisitor& visitor) override;
  double longestList() const override { return kFullestDenseList * shape.cells(); }

 private:
  // Receives a part of one line with its costs, and sums over its sinks to add to.
  using PieceVisitor = std::function<void(size_t source, Block sinks, const double* costs, double* sinkSums)>;

  // forPieces and forCosts return the sums over the sinks.
  const double* forPieces(
      const std::function<void(Block sources, Block sinks, double* room, double* sinkSums)>& visitor);
  const double* forCosts(const PieceVisitor& visitor);
  bool scalesTo(const Exponents& exponents, const Vector& scales);
  void store(const Exponents& exponents);
  template <class Cell>
  void makeCells(const Buffer<Cell>& cells);
  Sums sumLines(const Exponents& exponents, const Vector& scales);
  void writeCells(size_t source, Block sinks, double* out) const;
  template <class Cell>
  void findMoments(const Buffer<Cell>& cells, const MomentSink& take);
  double sumCosts();

  const DenseCosts& costs_;
  // The costs are made in pieces of this shape.
  const TableShape piece_;
  // One of these two holds the cells.
  Buffer<double> doubles_;
  Buffer<float> floats_;
  bool isSingle_ = true;
  // The exponents of the stored cells; and each line's factor from those to the present exponents.
  Exponents storedAt_;
  Vector factors_;
  double storedMass_ = kInfinity;
  Vector sums_, scaledSinks_;
  // Empty until the costs are wanted a second time.
  Buffer<double> storedCosts_;
  bool hasMadeCosts_ = false;
  PartialSums partials_;
};

}  // namespace elp
