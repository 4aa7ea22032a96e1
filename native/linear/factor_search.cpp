#include "linear/factor_search.h"

#include "linear/dense/dense_cholesky.h"
#include "linear/dense/schur_cholesky.h"
#include "linear/sparse/sparse_cholesky.h"

namespace elp {
namespace {

// With so few rows, the Gram matrix stays in cache and its zeros are not worth knowing.
constexpr size_t kAlwaysDenseRows = 200;

}  // namespace

FactorSearch::FactorSearch(const Matrix* columns, const Vector& rowScale, Team& team, double memoryBytes)
    : A_(columns), rowScale_(rowScale), team_(team), memoryBytes_(std::max(memoryBytes, 1e6)) {
  if (!columns) return;
  const Matrix& A = *columns;
  if (const auto table = A.twoWayShape(); table && A.rows() == table->height + table->width) {
    conclude(std::make_unique<SchurCholesky>(A, *table, team));
  } else if (!A.asSparse() || A.rows() <= kAlwaysDenseRows) {
    conclude(std::make_unique<DenseCholesky>(A, rowScale, team));
  } else if (A.rows() <= FactorPlan::kMostRows) {
    nextCost_ = team.ranks().largest(SparseGram::analysisCost(*A.asSparse()));
  }
}

void FactorSearch::conclude(std::unique_ptr<Factorisation> factorisation) {
  nextCost_ = kInfinity;
  const FactorCost cost = factorisation->cost();
  if (team_.ranks().all(cost.bytes + cost.scratchBytes <= memoryBytes_)) found_ = std::move(factorisation);
}

void FactorSearch::takeStep() {
  if (ordering_) {
    const Indices order = ordering_->rows(graph_, team_);
    return conclude(std::make_unique<SparseCholesky>(std::move(gram_), std::move(graph_), order, team_));
  }
  gram_ = std::make_unique<SparseGram>(*A_->asSparse(), rowScale_, team_, memoryBytes_);
  graph_ = graphOf(gram_->pattern(), team_);
  nextCost_ = ordering_.emplace(graph_, team_).cost();
}

void FactorSearch::advance() {
  if (team_.ranks().fits([this] { takeStep(); })) return;
  found_.reset();
  gram_.reset();
  graph_ = {};
  // A well-filled Gram matrix takes less memory as a dense one.
  conclude(std::make_unique<DenseCholesky>(*A_, rowScale_, team_));
}

}  // namespace elp
