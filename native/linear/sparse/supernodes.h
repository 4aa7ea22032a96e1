// The columns of a sparse Cholesky factor, gathered into dense panels that share their rows.
#pragma once

#include "linear/sparse/elimination_tree.h"

namespace elp {

constexpr uint32_t kWidestSupernode = 192;

struct Supernode {
  uint32_t firstColumn;
  uint32_t width;
  // The diagonal block's rows and those below.
  uint32_t height;
  // The next supernode up the tree; its rows include all of this one's that lie below. kNoIndex for a root.
  uint32_t parent;
  // Where its panel begins among the factor's values.
  size_t offset;
};

struct Supernodes {
  // Merges columns with their parents or siblings wherever the zeros that this stores cost less than another panel.
  Supernodes(const EliminationTree& tree, Team& team);

  // Each comes before its parent.
  std::vector<Supernode> nodes;
  // A wide supernode is cut into a chain of them, so that little of its upper triangle is stored. This gives the first
  // node of each node's chain.
  Indices chainStart;
  // The matrix's row for each column of the factor.
  Indices rowOf;
  size_t values = 0;
  // The sum of the panels' heights.
  size_t heights = 0;
  // The cost of one factorisation, in the units of Matrix::passCost.
  double cost = 0;
};

// One panel's part of Supernodes::cost: its own factorisation, and its updates to the panels above it.
double panelCost(double width, double height);

}  // namespace elp
