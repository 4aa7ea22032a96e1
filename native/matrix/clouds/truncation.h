// Finds the tiles whose terms matter, by descending both trees together (the truncation of Schmitzer, 2019).
//
// Both costs are convex in x − y, so over two boxes each lies above its tangent plane at their centres X and Y, of
// slope g. Every exponent there is then at most
//     maxᵢ (uᵢ − rate g·(xᵢ − X)) + maxⱼ (uⱼ + rate g·(yⱼ − Y)) − rate·cost(X, Y).
// Where mass moves, the slope of u cancels that of the cost, which keeps this tight however far it moves.
#pragma once

#include "matrix/clouds/tile.h"

namespace elp {

// For each leaf of sources, runs of the leaves of sinks.
class TileList {
 public:
  struct Run {
    uint32_t first, end;
  };

  void add(size_t sinkLeaf);
  void endSourceLeaf();

  // Calls visit(sinkLeaf) for the list's k-th leaf of sources.
  template <class Visit>
  ELP_INLINE void forTiles(size_t k, Visit visit) const {
    for (size_t run = starts_[k]; run < starts_[k + 1]; run++) {
      for (size_t leaf = runs_[run].first; leaf < runs_[run].end; leaf++) visit(leaf);
    }
  }

  size_t tiles() const { return tiles_; }
  // The most tiles that one leaf of sources has.
  size_t longest() const { return longest_; }

 private:
  std::vector<Run> runs_;
  std::vector<size_t> starts_{0};
  size_t tiles_ = 0, longest_ = 0, open_ = 0;
};

// A task's share of the work: one box of sources.
struct Strip {
  Box sources;
  // All the tiles that count, and the fewer that a rough sum needs.
  TileList exact, rough;
  // The leaves of sinks in the strip's tiles, and each leaf's index in that list.
  std::vector<uint32_t> sinkLeaves, placeOf;
};

// For each line, the terms outside the exact tiles add up to at most `share` of its entry of `scales`.
std::vector<Strip> findTiles(const Clouds& clouds, const TileExponents& exponents, const Vector& scales, double share,
                             Team& team);

}  // namespace elp
