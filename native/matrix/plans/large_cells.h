// The cells of a plan that are not negligible in their row or in their column. A sharp plan has few, and passes over
// those alone take a fraction of the time: the truncation of Schmitzer (2019, section 3.3). They serve only to find
// steps, so the cells that are left out never affect the status.
#pragma once

#include "matrix/plans/sparse_plan.h"

namespace elp {

class LargeCells final : public SparsePlan {
 public:
  // What makes a cell large. Both vectors are over the sources, and then the sinks.
  struct Rule {
    // The cells are judged as they would be if scaled by these.
    Vector factors;
    // The lines' totals after that scaling.
    Vector totals;
    // Together, the cells that are left out are at most this share of any total.
    double error;
  };

  // Null if the large cells are too many, or the plan cannot list its cells.
  static std::unique_ptr<LargeCells> of(Plan& whole, Rule rule);

  void visitBand(size_t band, const LineVisitor& visitor) override;
  double longestList() const override { return 0; }

 private:
  struct Band {
    size_t ends[kBand];
    std::vector<uint32_t> places;
    Vector values;
  };

  LargeCells(TableShape shape, Team& team) : SparsePlan(shape, team) {}

  size_t cellCount() const override { return count_; }
  void addLine(const Line& line, const Vector& factors, const Vector& floors, Band& band) const;

  std::vector<Band> bands_;
  size_t count_ = 0;
};

}  // namespace elp
