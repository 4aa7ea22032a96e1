// A matrix that the caller gives only by its products with whole vectors. A pass still takes it block by block, in
// order and on one thread: Aᵀu is found at the first block, and Ax at the last.
#pragma once

#include <list>

#include "matrix/matrix_input.h"

namespace elp {

class ProductMatrix final : public Matrix {
 public:
  // Throws a Failure unless the products behave as those of one matrix.
  ProductMatrix(size_t rows, size_t cols, CallerProducts products, Team& team);

  size_t entries() const override { return rows() + cols(); }
  bool hasEntries() const override { return false; }
  size_t blockWidth() const override { return kWidestBlock; }
  size_t narrowestChunk() const override { return cols(); }

  void addTransposed(Block block, const double* u, double* z) const override;
  // If A may have negative entries, |A|ᵀu is not available, and nothing is added.
  void addTransposedMagnitude(Block block, const double* u, double* z) const override;
  void addProduct(Block block, const double* x, double* y, double* magnitude) const override;
  // addSquares and survey assume that every entry of row j has the size entrySizes_[j].
  void addSquares(Block block, const double* w, const double* rowScale, double* y) const override;
  void survey(Block block, double* above, double* below, double* total) const override;
  void visit(Block block, const EntryVisitor& visitor) const override;
  void addGram(Team& team, const ColumnWeights& weights, const double* rowScale, double* gram) const override;
  RowPreconditioner preconditionerFor(const ColumnWeights& weights) const override;

  double passCost() const override;
  double gramCost() const override { return static_cast<double>(rows()) * passCost(); }

 private:
  // A cached product. While a pass uses it, `owner` is the address of that pass's vector over the rows; otherwise null.
  struct Held {
    const double* owner = nullptr;
    Vector input, output;
  };

  const double* call(CallerProducts::Kind kind) const;
  const Vector& productOf(const Vector& x, bool ofMagnitudes) const;
  // Gathers a block of x. Returns the whole vector at the last block, and null before.
  const Vector* collect(Block block, const double* x, const double* owner) const;
  void probe();

  const CallerProducts products_;
  Team& team_;
  // A·1, |A|·1, and the estimated size of each row's entries.
  Vector sums_, totals_, entrySizes_;
  // Cached products Aᵀu, the latest first; and the vectors that `collect` is gathering.
  mutable std::list<Held> transposed_, collected_;
  // The last product with A, and that with |A|.
  mutable Held last_[2];
};

}  // namespace elp
