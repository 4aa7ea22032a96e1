// One threaded pass over a matrix. The columns are cut into chunks that depend on the matrix alone, each chunk has its
// own partial sums, and they are combined here in a fixed order: results repeat bit for bit on any number of threads.
#pragma once

#include "linalg/matrix.h"

namespace elp {

class Sweeper {
 public:
  // Adds a block's share to `sums`.
  using Body = std::function<void(Block block, double* sums)>;

  Sweeper(const Matrix& matrix, Team& team);

  // Returns `width` totals, valid until the next pass. The first `maxima` of them are combined by max instead of +.
  const double* run(size_t width, const Body& body, size_t maxima = 0);

  const Matrix& matrix() const { return matrix_; }
  Team& team() const { return team_; }

  // The estimated cost of everything done through this sweeper, in the units of Matrix::passCost.
  double work() const { return work_; }
  void addWork(double cost) { work_ += cost; }

  static size_t chunkCount(size_t entries, size_t rows, size_t cols);

 private:
  void combine(size_t width, size_t stride, size_t maxima);

  const Matrix& matrix_;
  Team& team_;
  size_t chunks_;
  Buffer<double> partials_;
  double work_ = 0;
};

// Chunk `index` of `count` near-equal parts of 0 … size − 1.
inline Block partOf(size_t size, size_t index, size_t count) {
  const size_t begin = size * index / count;
  return {begin, size * (index + 1) / count - begin};
}

// Calls `body` on consecutive pieces of `range`, each at most `width` wide.
template <class Body>
void forBlocks(Block range, size_t width, Body body) {
  const size_t end = range.begin + range.size;
  for (size_t begin = range.begin; begin < end; begin += width) body(Block{begin, std::min(width, end - begin)});
}

// Calls `body` on the blocks of 0 … size − 1 in parallel. For work with nothing to add up.
void forBlocksInParallel(Team& team, size_t size, const std::function<void(Block)>& body);

}  // namespace elp
