// An approximate Cholesky factor of a graph's Laplacian (Kyng and Sachdeva, 2016; Gao, Kyng and Spielman, 2023).
//
// Eliminating a node joins all its neighbours to each other. This factor keeps a random tree of those edges, with the
// same weights on average. So it stays about as sparse as the graph, in any dimension, and it serves as a
// preconditioner however widely the weights range.
#pragma once

#include <cstdint>

#include "kernels/vector.h"
#include "runtime/team.h"

namespace elp {

class LaplacianFactor {
 public:
  struct Edge {
    uint32_t from, to;
    double weight;
  };

  // The last node is the ground, whose potential is 0. The draws are fixed, so the same graph gives the same factor.
  LaplacianFactor(size_t nodes, const std::vector<Edge>& edges, Team& team);

  // From the flows into the nodes to their potentials, in place. A part that no edge joins to the ground has a
  // potential of 0 at one of its nodes.
  void solve(Vector& values) const;

  size_t entries() const { return neighbours_.size(); }

 private:
  class Graph;

  // For each node in the order of elimination: one over the sum of its edges, and where its neighbours end.
  struct Pivot {
    uint32_t node;
    double inverse;
    size_t end;
  };

  std::vector<Pivot> pivots_;
  std::vector<uint32_t> neighbours_;
  // Each edge's share of that sum.
  Vector shares_;
};

}  // namespace elp
