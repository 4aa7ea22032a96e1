// The order in which to eliminate the rows of a sparse symmetric matrix, so that its factor stays sparse.
#pragma once

#include "linear/sparse/lines.h"
#include "runtime/team.h"

namespace elp {

// For each row, the other rows that it is coupled to.
using Graph = Lines<uint32_t>;

// Makes the symmetric graph from SparseGram::pattern.
Graph graphOf(const Lines<uint32_t>& pattern, Team& team);

class Ordering {
 public:
  // Walks the graph breadth first, which tells how hard it is to order.
  Ordering(const Graph& graph, Team& team);

  // The cost of calling `rows`, in the units of Matrix::passCost. It is many times higher for a graph that has no small
  // separators, which is also one whose factor is likely to fill in.
  double cost() const { return cost_; }

  // The rows in approximate minimum degree order, which takes separate blocks one by one and rows that link them last.
  // A band, or blocks too small to repay that search, gets the breadth-first order reversed. A long band is taken from
  // both ends.
  Indices rows(const Graph& graph, Team& team) const;

 private:
  Indices byMinimumDegree(const Graph& graph, Team& team) const;

  // Rows coupled to very many others go last whatever happens, and would make the search quadratic.
  std::vector<bool> isHub_;
  Indices hubs_;
  Indices walk_;
  bool walkWillDo_;
  double cost_;
};

}  // namespace elp
