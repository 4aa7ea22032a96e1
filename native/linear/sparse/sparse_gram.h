// The Gram matrix of a sparse A, as a sparse matrix: the pattern is found once, and the values for each set of weights.
// Where ranks share the columns, each has the pattern and the values of the whole.
#pragma once

#include "linear/sparse/lines.h"
#include "matrix/sparse_matrix.h"
#include "runtime/scratch_pool.h"

namespace elp {

class SparseGram {
 public:
  // What finding the pattern costs, in the units of Matrix::passCost.
  static double analysisCost(const SparseMatrix& A);

  // Throws std::bad_alloc rather than take more than `memoryBytes`.
  SparseGram(const SparseMatrix& A, const Vector& rowScale, Team& team, double memoryBytes);

  // For each row, itself and then the later rows that share a column with it, in no order.
  const Lines<uint32_t>& pattern() const { return pattern_; }
  // One for each item of the pattern.
  const double* values() const { return values_.data(); }

  // False if a few long columns, each of which would fill a large block, are left out.
  bool isComplete() const { return isComplete_; }
  // This rank's columns that are left out.
  const std::vector<size_t>& leftOut() const { return leftOut_; }
  double formingCost() const { return formingCost_; }
  double bytes() const { return bytes_; }
  // The threads' scratch memory, in finding the pattern or in forming the matrix.
  double scratchBytes() const { return sums_.bytes(team_.threads()); }

  void form(const ColumnWeights& weights);
  void multiply(const Vector& v, Vector& out);

 private:
  // An entry of A, with the entries below it in its column.
  struct Tail {
    uint32_t column;
    uint32_t first;
    uint32_t end;
  };

  // An item of the pattern, listed under the later of its two rows; `row` is the earlier.
  struct Mirrored {
    uint32_t row;
    uint32_t item;
  };

  void listTails(size_t longest);
  size_t listCoupled(uint32_t row, uint32_t* seenBy, uint32_t* line) const;
  void findPattern(double mostItems);
  template <class Values>
  void formRows(Block rows, Values entries, double* sums);

  const SparseMatrix& A_;
  const Vector& rowScale_;
  Team& team_;
  bool isComplete_ = true;
  std::vector<size_t> leftOut_;
  double formingCost_ = 0;
  double bytes_ = 0;
  // By row of A.
  Lines<Tail> tails_;
  // Runs of rows that are about equally much work.
  std::vector<Block> tasks_;
  Lines<uint32_t> pattern_;
  // The pattern's other triangle, made at the first product.
  Lines<Mirrored> mirror_;
  Buffer<double> weights_;
  Buffer<double> values_;
  ScratchPool<double> sums_;
};

}  // namespace elp
