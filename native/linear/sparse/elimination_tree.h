// What an order of elimination implies for the Cholesky factor L, found without listing its entries.
#pragma once

#include "linear/sparse/ordering.h"

namespace elp {

// Columns are numbered so that each subtree is a run that ends in its root.
struct EliminationTree {
  EliminationTree(const Graph& graph, const Indices& order, Team& team);

  // The matrix's row for each column of L.
  Indices rowOf;
  // The first row below the diagonal in each column; kNoIndex for a root.
  Indices parent;
  // The number of entries in each column, the diagonal included.
  Indices length;
};

// inverse[permutation[k]] = k
Indices inverseOf(const Indices& permutation);

}  // namespace elp
