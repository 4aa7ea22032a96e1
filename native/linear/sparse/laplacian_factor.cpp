#include "linear/sparse/laplacian_factor.h"

#include <algorithm>
#include <utility>

#include "matrix/column_matrix.h"

namespace elp {
namespace {

constexpr uint32_t kNoLink = UINT32_MAX;

// The nodes by their number of edges, so that the one with the fewest goes next. A node is filed anew only when it
// comes up, which orders them nearly as well as filing it at every change.
class DegreeQueue {
 public:
  explicit DegreeQueue(size_t nodes) : next_(nodes) { std::fill(std::begin(first_), std::end(first_), kNoLink); }

  static uint32_t classOf(uint32_t degree) { return std::min(degree, kClasses - 1); }
  uint32_t leastClass() const { return least_; }

  void add(uint32_t node, uint32_t degree) {
    next_[node] = std::exchange(first_[classOf(degree)], node);
    least_ = std::min(least_, classOf(degree));
  }

  // Removes a node of the least degree. Returns kNoLink once the queue is empty.
  uint32_t take() {
    while (least_ + 1 < kClasses && first_[least_] == kNoLink) least_++;
    return first_[least_] == kNoLink ? kNoLink : std::exchange(first_[least_], next_[first_[least_]]);
  }

 private:
  static constexpr uint32_t kClasses = 256;
  uint32_t first_[kClasses], least_ = 0;
  std::vector<uint32_t> next_;
};

}  // namespace

// Edge e is the links 2e and 2e + 1, each in the list of one end. A weight of 0 marks an edge that is gone.
class LaplacianFactor::Graph {
 public:
  struct Neighbour {
    double weight;
    uint32_t node, link;
  };

  Graph(size_t nodes, const std::vector<Edge>& edges)
      : links_(2 * edges.size()), first_(nodes, kNoLink), degrees_(nodes), places_(nodes, kNoLink) {
    for (uint32_t e = 0; e < edges.size(); e++) {
      const auto [from, to, weight] = edges[e];
      attach(2 * e, from, to, weight);
      attach(2 * e + 1, to, from, weight);
    }
  }

  uint32_t degreeOf(uint32_t node) const { return degrees_[node]; }

  // Lists the node's neighbours, lightest first, with parallel edges merged.
  void gather(uint32_t node, std::vector<Neighbour>& neighbours) {
    neighbours.clear();
    for (uint32_t link = first_[node]; link != kNoLink; link = links_[link].next) {
      const auto [weight, to, next] = links_[link];
      if (!(weight > 0)) continue;
      if (places_[to] == kNoLink) {
        places_[to] = static_cast<uint32_t>(neighbours.size());
        neighbours.push_back({weight, to, link});
      } else {
        neighbours[places_[to]].weight += weight;
        remove({weight, to, link});
      }
    }
    for (const Neighbour& neighbour : neighbours) places_[neighbour.node] = kNoLink;
    std::sort(neighbours.begin(), neighbours.end(), [](const Neighbour& a, const Neighbour& b) {
      return a.weight < b.weight || (a.weight == b.weight && a.node < b.node);
    });
  }

  // Reuses the edge from the eliminated node to `neighbour` as an edge between `neighbour` and `to`.
  void redirect(const Neighbour& neighbour, uint32_t to, double weight) {
    Link& kept = links_[neighbour.link ^ 1];
    kept.weight = weight, kept.to = to;
    attach(neighbour.link, to, neighbour.node, weight);
  }

  void remove(const Neighbour& neighbour) {
    links_[neighbour.link ^ 1].weight = 0;
    degrees_[neighbour.node]--;
  }

 private:
  struct Link {
    double weight;
    uint32_t to, next;
  };

  void attach(uint32_t link, uint32_t from, uint32_t to, double weight) {
    links_[link] = {weight, to, std::exchange(first_[from], link)};
    degrees_[from]++;
  }

  LargeVector<Link> links_;
  std::vector<uint32_t> first_, degrees_;
  // While a node is gathered, each neighbour's place in the list.
  std::vector<uint32_t> places_;
};

LaplacianFactor::LaplacianFactor(size_t nodes, const std::vector<Edge>& edges, Team& team) {
  constexpr size_t kNodesPerCheckpoint = 4096, kUsualFill = 2;
  Graph graph(nodes, edges);
  DegreeQueue queue(nodes);
  for (uint32_t node = 0; node + 1 < nodes; node++) queue.add(node, graph.degreeOf(node));
  pivots_.reserve(nodes);
  neighbours_.reserve(kUsualFill * edges.size());
  shares_.reserve(kUsualFill * edges.size());

  std::vector<Graph::Neighbour> around;
  Vector heavier;
  uint64_t state = 0;
  for (uint32_t node; (node = queue.take()) != kNoLink;) {
    if (DegreeQueue::classOf(graph.degreeOf(node)) > queue.leastClass()) {
      queue.add(node, graph.degreeOf(node));
      continue;
    }
    graph.gather(node, around);
    // heavier[k] is the weight of the neighbours from k on.
    heavier.assign(around.size() + 1, 0);
    for (size_t k = around.size(); k-- > 0;) heavier[k] = heavier[k + 1] + around[k].weight;
    const double inverse = heavier[0] > kLeastInvertible ? 1 / heavier[0] : 0;
    for (size_t k = 0; k < around.size(); k++) {
      neighbours_.push_back(around[k].node);
      shares_.push_back(around[k].weight * inverse);
      if (k + 1 == around.size()) {
        graph.remove(around[k]);
        break;
      }
      // Each neighbour is joined to one of the heavier ones, drawn in proportion to its weight.
      state = state * 6364136223846793005 + 1442695040888963407;
      const double drawn = heavier[k + 1] * static_cast<double>(state >> 11) * 0x1p-53;
      size_t chosen = k + 1;
      for (size_t l = k + 2; l < around.size(); l++) chosen += heavier[l] > drawn;
      graph.redirect(around[k], around[chosen].node, around[k].weight * (heavier[k + 1] * inverse));
    }
    pivots_.push_back({node, inverse, neighbours_.size()});
    if (pivots_.size() % kNodesPerCheckpoint == 0) team.checkpoint();
  }
}

void LaplacianFactor::solve(Vector& values) const {
  size_t begin = 0;
  for (const Pivot& pivot : pivots_) {
    scatterProducts(pivot.end - begin, neighbours_.data() + begin, shares_.data() + begin, values[pivot.node],
                    values.data());
    begin = pivot.end;
  }
  values.back() = 0;
  for (size_t k = pivots_.size(); k-- > 0;) {
    const auto [node, inverse, end] = pivots_[k];
    begin = k > 0 ? pivots_[k - 1].end : 0;
    values[node] = values[node] * inverse +
                   gatherProducts(end - begin, neighbours_.data() + begin, shares_.data() + begin, values.data());
  }
}

}  // namespace elp
