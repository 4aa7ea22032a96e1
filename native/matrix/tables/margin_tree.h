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

  // Where a table lies among the margins' rows. It has the tree's shape, except that its first axis may be shorter.
  struct Placement {
    size_t firstLength;
    // For each margin, the row of the table's first cell.
    const size_t* firstRows;
  };

  // y += A·cells. This and `spread` need scratch of fewer entries than the table has.
  void addSums(const Placement& placement, const double* cells, double* y, double* scratch) const;
  // Adds to each cell the values of that cell's rows, or multiplies the cell by them.
  enum class Spread { kAdd, kMultiply };
  void spread(Spread how, const Placement& placement, const double* values, double* cells, double* scratch) const;

  // Returns a Sinkhorn sweep over the whole table. Each node's children are scaled before its own margins. Most margins
  // need only the small tables in between, not the cells. The tree and the arguments must outlive the sweep.
  MarginSweep startSweeps(const size_t* firstRows, double* cells, Team& team) const;

  // The cost of addSums and spread together, in the units of Matrix::passCost.
  double cost() const { return root_.cost; }

 private:
  struct Margin {
    size_t index;
    // Each cell's row, counted from the margin's first. Empty if cell k has row k.
    std::vector<uint32_t> offsets;
  };

  // A table over some of the axes. Its parent's cells are `before` × `summed` × `after`, and its own lack the middle.
  struct Node {
    size_t before = 1, summed = 1, after = 1;
    // Which of those three factors includes the whole table's first axis.
    enum { kNowhere, kBefore, kSummed } firstAxis = kNowhere;
    // The margins that keep exactly this node's axes.
    std::vector<Margin> margins;
    std::vector<Node> children;
    // How many entries of scratch a sweep of this node needs.
    size_t scratch = 0;
    double cost = 0;

    // Whether the node's cells are the rows of one margin, in order, and it has no children.
    bool isPlainMargin() const { return children.empty() && margins.size() == 1 && margins[0].offsets.empty(); }
  };

  class Builder;
  class Walk;
  class SlabSweeps;

  size_t firstLength_, cells_;
  Node root_;
};

}  // namespace elp
