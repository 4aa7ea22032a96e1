// A dense matrix of doubles or floats, in either order, read where the caller keeps it.
#pragma once

#include "kernels/panel_products.h"
#include "matrix/matrix.h"

namespace elp {

template <class T>
class DenseMatrix final : public Matrix {
 public:
  // `owned`, if not empty, is the memory behind `data`.
  DenseMatrix(size_t rows, size_t cols, const T* data, bool byRows, bool usesBlas = false, Buffer<T> owned = {});

  size_t entries() const override { return rows() * cols(); }
  size_t blockWidth() const override;
  size_t narrowestChunk() const override;
  void addTransposed(Block block, const double* u, double* z) const override;
  void addTransposedMagnitude(Block block, const double* u, double* z) const override;
  void addProduct(Block block, const double* x, double* y, double* magnitude) const override;
  void addResponse(Block block, const RoundTrip& trip) const override;
  void addSquares(Block block, const double* w, const double* rowScale, double* y) const override;
  void survey(Block block, double* above, double* below, double* total) const override;
  void visit(Block block, const EntryVisitor& visitor) const override;
  void addGram(Team& team, const ColumnWeights& weights, const double* rowScale, double* gram) const override;
  double passCost() const override;
  double gramCost() const override;
  bool isDense() const override { return true; }
  std::shared_ptr<const Matrix> transposed(Team&, double) const override {
    return std::make_shared<DenseMatrix>(cols(), rows(), data_, !byRows_, usesBlas_);
  }
  std::shared_ptr<QuantisedMatrix> blankQuantised(Ranks& ranks) const override;
  void surveyInto(QuantisedMatrix& quantised, Block block, double* above, double* below, double* total) const override;

 private:
  // The block as it lies in memory: A's block in 'col' order, its transpose in 'row' order.
  PanelOf<T> stored(Block block) const;
  // How to multiply the block, and which half of the next block to prefetch meanwhile: 0 for Aᵀu, and 1 for Ax.
  PanelRoute route(Block block, size_t half) const;

  const T* data_;
  bool byRows_;
  bool usesBlas_;
  Buffer<T> owned_;
};

}  // namespace elp
