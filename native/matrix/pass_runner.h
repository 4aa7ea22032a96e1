// One threaded pass over a matrix. The columns are cut into chunks that depend on the matrix alone; see PartialSums.
// For a SharedMatrix, the totals are those of all the ranks.
#pragma once

#include "kernels/partial_sums.h"
#include "matrix/matrix.h"

namespace elp {

class PassRunner {
 public:
  // Adds a block's share to `sums`.
  using Body = std::function<void(Block block, double* sums)>;

  PassRunner(const Matrix& matrix, Team& team);

  // Returns `width` totals, valid until the next pass. The first `maxima` of them are combined by max instead of +.
  const double* run(size_t width, const Body& body, size_t maxima = 0);

  // As `run`, in blocks `tile` wide that begin at its multiples. The second form gives the cost of the pass.
  const double* runTiles(size_t tile, size_t width, const Body& body);
  const double* runTiles(size_t tile, double cost, size_t width, const Body& body, size_t maxima = 0);

  // For a dense matrix, copies a vector over the rows to aligned memory, valid until the next call. A dense pass
  // rereads it for every few columns, and reads that cross cache lines or pages are slow.
  const double* aligned(const double* v);

  const Matrix& matrix() const { return matrix_; }
  Team& team() const { return team_; }

  // The estimated cost of everything done through this passRunner, in the units of Matrix::passCost.
  double work() const { return work_; }
  void addWork(double cost) { work_ += cost; }

 private:
  // Chunks begin at multiples of `alignment`.
  struct Cut {
    size_t chunks, alignment, blockWidth;
  };

  const double* run(const Cut& cut, size_t width, const Body& body, size_t maxima);

  const Matrix& matrix_;
  Team& team_;
  size_t chunks_;
  PartialSums sums_;
  Buffer<double> aligned_;
  double work_ = 0;
};

// A diag(w) Aᵀ v in one pass; valid until the passRunner's next.
const double* multiplyByGram(PassRunner& passRunner, const ColumnWeights& weights, const double* v);

}  // namespace elp
