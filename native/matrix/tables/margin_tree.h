// The margins of a table, each summed from a smaller table that holds it. Summing over a run of neighbouring axes gives
// such a table, and one of k + 1 runs serves any margin of k axes. So all the margins together cost a few passes over
// the cells, however many they are, and no pass has any index arithmetic for each cell.
#pragma once

#include "matrix/matrix.h"

namespace elp {

class MarginTree {
 public:
  using Axes = std::vector<size_t>;

  // strides[m][axis] is how far margin m's row moves for one step along the axis; 0 if the margin sums over it.
  MarginTree(const Axes& shape, const std::vector<Axes>& strides);

  // A table of this shape, but for its first axis, which may be shorter.
  struct Placement {
    size_t firstLength;
    // For each margin, the row of the table's first cell.
    const size_t* firstRows;
  };

  // These two need scratch of fewer entries than the table has.
  // y += A cells
  void addSums(const Placement& placement, const double* cells, double* y, double* scratch) const;
  // Adds the values of its rows to each cell, or multiplies it by them.
  enum class Spread { kAdd, kMultiply };
  void spread(Spread how, const Placement& placement, const double* values, double* cells, double* scratch) const;

  // Sweeps over the whole table. Each meets the margins that others hold first. The tables in between are small, so
  // most margins are met without a pass over the cells. The tree and the arguments must outlive it.
  MarginSweep startSweeps(const size_t* firstRows, double* cells, Team& team) const;

  // Of addSums and spread together, in the units of Matrix::passCost.
  double cost() const { return root_.cost; }

 private:
  struct Margin {
    size_t index;
    // The row of each cell, from the first. Empty if they are in order.
    std::vector<uint32_t> offsets;
  };

  // A table over some of the axes. Its parent's cells are `before` × `summed` × `after`, and its own lack the middle.
  struct Node {
    size_t before = 1, summed = 1, after = 1;
    // Where the first axis is, among those three.
    enum { kNowhere, kBefore, kSummed } firstAxis = kNowhere;
    // Those that are this very table.
    std::vector<Margin> margins;
    std::vector<Node> children;
    // For a sweep.
    size_t scratch = 0;
    double cost = 0;

    // Whether its cells are the rows of one margin, in order, and it has no other use.
    bool isPlainMargin() const { return children.empty() && margins.size() == 1 && margins[0].offsets.empty(); }
  };

  class Builder;
  class Walk;
  class SlabSweeps;

  size_t firstLength_, cells_;
  Node root_;
};

}  // namespace elp
