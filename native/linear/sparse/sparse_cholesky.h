// A supernodal, left-looking factorisation of the Gram matrix of a sparse A.
#pragma once

#include <optional>

#include "linear/factorisation.h"
#include "linear/sparse/factor_plan.h"
#include "linear/sparse/sparse_gram.h"

namespace elp {

class SparseCholesky final : public Factorisation {
 public:
  // `graph` is that of the Gram matrix's pattern, and `order` the order in which to eliminate its rows.
  SparseCholesky(std::unique_ptr<SparseGram> gram, Graph graph, const Indices& order, Team& team);

  FactorCost cost() const override;
  std::string describe() const override {
    return "sparse Cholesky factor of " + std::to_string(supernodes_.values) + " entries";
  }
  bool isComplete() const override { return gram_->isComplete(); }
  void solve(const Vector& rhs, Vector& d) override;
  void multiply(const Vector& v, Vector& out) override { gram_->multiply(v, out); }

  // See SparseGram.
  const std::vector<size_t>& leftOut() const { return gram_->leftOut(); }
  // The two halves of `solve`. Between them the entries are in the factor's own order.
  void solveLower(const Vector& rhs, Vector& half);
  void solveUpper(const Vector& half, Vector& d);

 private:
  // A thread's own memory.
  struct Workspace {
    // For each row of the factor, where it stands in the panel at hand.
    uint32_t* position;
    double* product;
  };

  void form(const ColumnWeights& weights) override { gram_->form(weights); }
  bool tryFactor(const Vector& shift, double regularisation) override;
  bool isUnsound() const override { return isUnsound_; }

  void makePlan();
  bool hasUnsoundPivot(const Vector& shift) const;
  void substituteAll(const Vector& rhs);
  void substituteAllBack(Vector& d);
  double* panelOf(uint32_t node) const { return &values_[supernodes_.nodes[node].offset]; }
  template <class Work>
  void withWorkspace(Work work);
  void assemble(uint32_t node, const Vector& shift, double regularisation);
  void applyUpdates(uint32_t node, Block rows, const Workspace& workspace);
  bool factorHeavy(const Indices& nodes, const Vector& shift, double regularisation);
  // With `isShared`, all threads work on the one supernode.
  void substituteForward(uint32_t node, bool isShared);
  void substituteBackward(uint32_t node, bool isShared);
  template <class Substitute>
  void substituteStage(const FactorPlan::Stage& stage, bool isForward, Substitute substitute);

  Team& team_;
  const std::unique_ptr<SparseGram> gram_;
  // Kept until the plan is made, on first use.
  Graph graph_;
  const Supernodes supernodes_;
  std::optional<FactorPlan> plan_;
  Buffer<double> values_;
  ScratchPool<uint32_t> positions_;
  ScratchPool<double> products_;
  bool isUnsound_ = false;
  // The vector being solved for, in the factor's order.
  Vector solution_;
  // One for each row of each panel: what a solve passes between the panel and those above it.
  Buffer<double> passed_;
};

}  // namespace elp
