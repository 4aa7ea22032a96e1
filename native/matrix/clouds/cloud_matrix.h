// The margins of a plan between two clouds: a row for each source, then for each sink, and perhaps one for the total.
// There is a column for each pair, but none is stored or numbered, so a pass over blocks of columns finds nothing.
// GibbsKernel makes the sums over them.
#pragma once

#include "matrix/clouds/cloud.h"
#include "matrix/matrix.h"

namespace elp {

enum class Metric { kSquaredEuclidean, kEuclidean };

struct Clouds {
  std::shared_ptr<const Cloud> sources, sinks;
  Metric metric;

  size_t lines() const { return sources->size() + sinks->size(); }
  double pairs() const { return static_cast<double>(sources->size()) * static_cast<double>(sinks->size()); }
};

class CloudMatrix final : public Matrix {
 public:
  // A pair's base is −rate·cost − 1. The terms that a sum leaves out come to at most `skippedShare` of its target.
  CloudMatrix(Clouds clouds, bool hasTotal, double rate, double skippedShare)
      : Matrix(clouds.lines() + hasTotal, 0), clouds(std::move(clouds)), rate(rate), skippedShare(skippedShare) {}

  const CloudMatrix* asClouds() const override { return this; }
  bool hasTotal() const { return rows() > clouds.lines(); }
  WholeShape whole() const override { return {clouds.pairs(), (2 + hasTotal()) * clouds.pairs(), clouds.pairs(), 0}; }
  std::optional<TableShape> twoWayShape() const override {
    return hasTotal() ? std::nullopt : std::optional(TableShape{clouds.sources->size(), clouds.sinks->size()});
  }
  std::vector<size_t> partitions() const override {
    std::vector<size_t> firstRows{0, clouds.sources->size(), clouds.lines()};
    if (hasTotal()) firstRows.push_back(rows());
    return firstRows;
  }
  double passCost() const override { return clouds.pairs(); }
  double gramCost() const override { return kInfinity; }

  size_t entries() const override { return 0; }
  size_t blockWidth() const override { return 1; }
  void addTransposed(Block, const double*, double*) const override {}
  void addTransposedMagnitude(Block, const double*, double*) const override {}
  void addProduct(Block, const double*, double*, double*) const override {}
  void addSquares(Block, const double*, const double*, double*) const override {}
  void survey(Block, double*, double*, double*) const override {}
  void visit(Block, const EntryVisitor&) const override {}
  void addGram(Team&, const ColumnWeights&, const double*, double*) const override {}

  const Clouds clouds;
  const double rate, skippedShare;
};

}  // namespace elp
