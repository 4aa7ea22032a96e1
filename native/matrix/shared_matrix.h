// One rank's columns of a matrix that is split among ranks. Blocks index this rank's columns. Properties that steer a
// choice are agreed among the ranks, whatever format each has, and costs are those of the slowest rank.
#pragma once

#include "matrix/matrix.h"

namespace elp {

class SharedMatrix final : public Matrix {
 public:
  SharedMatrix(std::shared_ptr<const Matrix> part, Ranks& ranks);

  size_t entries() const override { return part_->entries(); }
  size_t blockWidth() const override { return part_->blockWidth(); }
  size_t narrowestChunk() const override { return part_->narrowestChunk(); }
  size_t alignment() const override { return part_->alignment(); }
  void addTransposed(Block block, const double* u, double* z) const override { part_->addTransposed(block, u, z); }
  void addTransposedMagnitude(Block block, const double* u, double* z) const override {
    part_->addTransposedMagnitude(block, u, z);
  }
  void addProduct(Block block, const double* x, double* y, double* magnitude) const override {
    part_->addProduct(block, x, y, magnitude);
  }
  void addResponse(Block block, const RoundTrip& trip) const override { part_->addResponse(block, trip); }
  void addRoundTrip(Block block, const double* v, const double* w, double* t, double* y) const override {
    part_->addRoundTrip(block, v, w, t, y);
  }
  void addSquares(Block block, const double* w, const double* rowScale, double* y) const override {
    part_->addSquares(block, w, rowScale, y);
  }
  void survey(Block block, double* above, double* below, double* total) const override {
    part_->survey(block, above, below, total);
  }
  void surveyInto(QuantisedMatrix& quantised, Block block, double* above, double* below, double* total) const override {
    part_->surveyInto(quantised, block, above, below, total);
  }
  void visit(Block block, const EntryVisitor& visitor) const override { part_->visit(block, visitor); }

  void addGram(Team& team, const ColumnWeights& weights, const double* rowScale, double* gram) const override;

  bool isShared() const override { return true; }
  WholeShape whole() const override { return whole_; }
  double passCost() const override { return passCost_; }
  double gramCost() const override { return gramCost_; }
  bool isDense() const override { return isDense_; }
  const SparseMatrix* asSparse() const override { return isSparse_ ? part_->asSparse() : nullptr; }
  std::shared_ptr<QuantisedMatrix> blankQuantised(Ranks& ranks) const override {
    return isDense_ ? part_->blankQuantised(ranks) : nullptr;
  }

 private:
  const std::shared_ptr<const Matrix> part_;
  WholeShape whole_{};
  double passCost_, gramCost_;
  // Whether every rank's part is dense, and whether every rank's part is sparse.
  bool isDense_, isSparse_;
};

}  // namespace elp
