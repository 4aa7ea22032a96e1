// A transport whose plan is not returned, without the sources and sinks that have no mass. In place of x, the caller
// gets each source's image: the mean place that its mass goes to.
#pragma once

#include "driver/posed.h"
#include "matrix/grids/grid.h"

namespace elp {

class PosedPlan : public Posed {
 public:
  size_t userRow(size_t row) const final { return userRows_[row]; }

 protected:
  using Points = std::vector<uint32_t>;

  // It checks that `vectorsPerLine` fit for each source and sink.
  PosedPlan(const ProblemInput& input, const Options& options, const Outputs& outputs, double vectorsPerLine,
            Team& team);

  bool hasTotal() const { return input_.A.rows > input_.A.sources + input_.A.sinks; }
  Points pointsWithMass(size_t firstRow, size_t count) const;
  // Sets the model. Its rows are those of these points, in this order. `costs` is empty unless they are stored.
  void loadRows(std::shared_ptr<const Structure> structure, const Points& sources, const Points& sinks,
                NumberView costs);
  void writeRows(const Point& point, const Vector& certificate) const;

  const ProblemInput& input_;
  const Options& options_;
  const Outputs& outputs_;
  Team& team_;
  std::vector<size_t> userRows_;
};

// Throws a Failure unless A has a grid of `cells` cells.
Grid gridOf(const MatrixInput& A, size_t cells);

// Between the cells of a grid.
class PosedGrid final : public PosedPlan {
 public:
  PosedGrid(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team);

  void write(Evaluator& evaluator, const Point& point, const Vector& certificate) override;
};

}  // namespace elp
