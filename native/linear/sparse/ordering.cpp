#include "linear/sparse/ordering.h"

#define EIGEN_MPL2_ONLY
#include <Eigen/OrderingMethods>
#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/symmetric.h"
#include "runtime/detached.h"

namespace elp {
namespace {

// Eigen's minimum degree search adds up each row's neighbours as a hash, in this type, and indexes a table by it. 32
// bits would overflow.
using Index = int64_t;

// The degree above which a row is a hub, and is left out of the search, whose time grows with the square of a degree.
// The usual limit is about 8√n. Rows far above the mean degree are hubs too, if there are at most √n of them.
double hubDegreeOf(const Graph& graph) {
  constexpr double kTimesTheMean = 100, kLeastOutstanding = 1000;
  const auto size = static_cast<double>(graph.size());
  const double usual = 8 * std::sqrt(size) + 16;
  const double outstanding = kTimesTheMean * static_cast<double>(graph.items.size()) / size + kLeastOutstanding;
  double count = 0;
  for (size_t j = 0; j < graph.size(); j++) count += static_cast<double>(graph[j].size()) > outstanding;
  return count * count <= size ? std::min(usual, outstanding) : usual;
}

// A minimum degree search. It owns its input, as it may outlive a stopped solve.
struct Search {
  // Only the pattern is read, so the values are of the smallest type.
  Eigen::SparseMatrix<char, Eigen::ColMajor, Index> matrix;
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, Index> order;

  // Eigen::AMDOrdering would first add the matrix to its transpose, which takes as long again.
  void run() { Eigen::internal::minimum_degree_ordering(matrix, order); }
};

}  // namespace

Graph graphOf(const Lines<uint32_t>& pattern, Team& team) {
  const Sources sources{pattern.size(), 2 * pattern.items.size()};
  return groupIntoLines<uint32_t>(team, pattern.size(), sources, [&](uint32_t j, auto add) {
    for (const uint32_t other : pattern[j]) {
      if (other != j) add(j, other), add(other, j);
    }
  });
}

Ordering::Ordering(const Graph& graph, Team& team) : isHub_(graph.size()) {
  const auto size = static_cast<double>(graph.size());
  const double hubDegree = hubDegreeOf(graph);
  for (uint32_t j = 0; j < graph.size(); j++) {
    if (static_cast<double>(graph[j].size()) > hubDegree) isHub_[j] = true, hubs_.push_back(j);
  }
  std::stable_sort(hubs_.begin(), hubs_.end(),
                   [&](uint32_t a, uint32_t b) { return graph[a].size() < graph[b].size(); });

  // The breadth-first queue separates the graph, so its length estimates that of a column of the factor.
  std::vector<uint8_t> seen(isHub_.begin(), isHub_.end());
  double widest = 0, squares = 0;
  Block largest{0, 0};
  for (uint32_t start = 0, done = 0; start < graph.size(); start++) {
    if (!std::exchange(seen[start], true)) walk_.push_back(start);
    const size_t first = done;
    for (; done < walk_.size(); done++) {
      if (done % 256 == 0) team.checkpoint();
      for (const uint32_t other : graph[walk_[done]]) {
        if (!seen[other]) walk_.push_back(other), seen[other] = true;
      }
      const auto waiting = static_cast<double>(walk_.size() - done);
      widest = std::max(widest, waiting);
      squares += waiting * (waiting + 2 * static_cast<double>(hubs_.size()));
    }
    if (done - first > largest.size) largest = {first, done - first};
  }
  // The two halves of a long band do not touch until they meet, so threads can eliminate them side by side.
  constexpr double kLongBand = 50;
  if (static_cast<double>(largest.size) > kLongBand * widest) {
    uint32_t* band = &walk_[largest.begin];
    std::reverse(band, band + largest.size / 2);
    std::rotate(band, band + largest.size / 2, band + largest.size);
  }
  const double search = 25 * static_cast<double>(graph.items.size()) + 200 * size;
  constexpr double kFactorisations = 10, kCostPerProduct = 0.04;
  walkWillDo_ = kFactorisations * kCostPerProduct * squares < search;
  cost_ = search / 3 + (walkWillDo_ ? 0 : std::clamp(choleskyCost(widest) / 4, search, 15 * search));
}

Indices Ordering::rows(const Graph& graph, Team& team) const {
  Indices order = walkWillDo_ ? Indices(walk_.rbegin(), walk_.rend()) : byMinimumDegree(graph, team);
  order.insert(order.end(), hubs_.begin(), hubs_.end());
  return order;
}

Indices Ordering::byMinimumDegree(const Graph& graph, Team& team) const {
  Indices ordinary, numberOf(graph.size());
  for (uint32_t j = 0; j < graph.size(); j++) {
    numberOf[j] = static_cast<uint32_t>(ordinary.size());
    if (!isHub_[j]) ordinary.push_back(j);
  }
  const auto search = std::make_shared<Search>();
  const auto size = static_cast<Eigen::Index>(ordinary.size());
  size_t items = ordinary.size();
  for (const uint32_t j : ordinary) items += graph[j].size();
  search->matrix.resize(size, size);
  // Reserves the extra room that the search needs, so that it does not reallocate.
  search->matrix.reserve(static_cast<Eigen::Index>(items + items / 5) + 2 * size);
  Index* neighbours = search->matrix.innerIndexPtr();
  Index count = 0;
  for (const uint32_t j : ordinary) {
    if (j % 256 == 0) team.checkpoint();
    neighbours[count++] = numberOf[j];
    for (const uint32_t other : graph[j]) {
      if (!isHub_[other]) neighbours[count++] = numberOf[other];
    }
    search->matrix.outerIndexPtr()[numberOf[j] + 1] = count;
  }
  search->matrix.resizeNonZeros(count);
  constexpr int kQuickItems = 50'000;
  if (count < kQuickItems) {
    search->run();
  } else {
    runDetached(team, [search] { search->run(); });
  }

  Indices order;
  for (Eigen::Index k = 0; k < size; k++) order.push_back(ordinary[static_cast<size_t>(search->order.indices()[k])]);
  return order;
}

}  // namespace elp
