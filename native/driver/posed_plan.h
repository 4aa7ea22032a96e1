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

  // Throws a Failure unless `vectorsPerLine` doubles for each source and sink fit in memory.
  PosedPlan(const ProblemInput& input, const Options& options, const Outputs& outputs, double vectorsPerLine,
            Team& team);

  bool hasTotal() const { return input_.A.rows > input_.A.sources + input_.A.sinks; }
  Points pointsWithMass(size_t firstRow, size_t count) const;
  // Sets the model, with a row for each of `sources` and `sinks` in that order. `costs` is empty unless costs are
  // stored.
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

// A transport between the cells of a grid.
class PosedGrid final : public PosedPlan {
 public:
  PosedGrid(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team);

  void write(Evaluator& evaluator, const Point& point, const Vector& certificate) override;
};

}  // namespace elp
