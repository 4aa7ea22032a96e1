#include "linear/factor_search.h"

#include "linear/dense/dense_cholesky.h"
#include "linear/dense/orthogonal_factor.h"
#include "linear/dense/schur_cholesky.h"
#include "linear/sparse/product_form.h"
#include "linear/variable_cholesky.h"

namespace elp {
namespace {

// With so few rows, the Gram matrix stays in cache and its zeros are not worth knowing.
constexpr size_t kAlwaysDenseRows = 200;
// With this many rows for each variable, the system over the variables takes a third of the work. A smaller gain would
// not pay for its refinement.
constexpr size_t kRowsPerVariable = 2;
constexpr double kTransposingPerEntry = 10;

}  // namespace

FactorSearch::FactorSearch(const Matrix* A, const Vector& rowScale, Team& team, double memoryBytes, bool mayTranspose)
    : A_(A), rowScale_(rowScale), team_(team), memoryBytes_(std::max(memoryBytes, 1e6)) {
  if (!A) return;
  const bool isTall = !A->isShared() && A->rows() > kAlwaysDenseRows && A->rows() >= kRowsPerVariable * A->cols();
  if (!isTall || !mayTranspose) {
    startOverRows();
    return;
  }
  kind_ = Kind::kOverVariables;
  nextCost_ = A->isDense() ? 0 : kTransposingPerEntry * static_cast<double>(A->entries());
}

void FactorSearch::startOverRows() {
  const Matrix& A = *A_;
  kind_ = Kind::kOverRows;
  nextCost_ = kInfinity;
  if (const auto table = A.twoWayShape(); table && A.rows() == table->height + table->width) {
    conclude(std::make_unique<SchurCholesky>(A, *table, team_));
  } else if (!A.asSparse() || A.rows() <= kAlwaysDenseRows) {
    conclude(std::make_unique<DenseCholesky>(A, rowScale_, team_));
  } else if (A.rows() <= FactorPlan::kMostRows) {
    nextCost_ = team_.ranks().largest(SparseGram::analysisCost(*A.asSparse()));
  }
}

bool FactorSearch::fits(const FactorCost& cost) const {
  return team_.ranks().all(cost.bytes + cost.scratchBytes <= memoryBytes_);
}

void FactorSearch::conclude(std::unique_ptr<Factorisation> factorisation) {
  nextCost_ = kInfinity;
  if (fits(factorisation->cost())) found_ = std::move(factorisation);
}

void FactorSearch::stepOverVariables() {
  auto& [matrix, ones, search] = transposed_;
  if (search) {
    search->advance();
  } else {
    matrix = A_->transposed(team_, memoryBytes_ / 2);
    // Long rows would fill the system over the variables, as long columns fill that over the rows.
    if (!matrix || (A_->asSparse() && matrix->asSparse()->entryPairs() > A_->asSparse()->entryPairs()))
      return startOverRows();
    ones.assign(A_->cols(), 1);
    search = std::make_unique<FactorSearch>(matrix.get(), ones, team_, memoryBytes_ / 2, false);
  }
  nextCost_ = search->nextCost();
  if (nextCost_ < kInfinity) return;
  if (!search->found() || !search->found()->isComplete()) return startOverRows();
  conclude(std::make_unique<VariableCholesky>(*A_, rowScale_, std::move(search->found_), team_));
}

void FactorSearch::stepOverRows() {
  const SparseMatrix& A = *A_->asSparse();
  if (!ordering_) {
    gram_ = std::make_unique<SparseGram>(A, rowScale_, team_, memoryBytes_);
    graph_ = graphOf(gram_->pattern(), team_);
    nextCost_ = ordering_.emplace(graph_, team_).cost();
    return;
  }
  const Indices order = ordering_->rows(graph_, team_);
  auto sparse = std::make_unique<SparseCholesky>(std::move(gram_), std::move(graph_), order, team_);
  // Among ranks, each holds only its own long columns.
  if (sparse->isComplete() || A_->isShared() || !fits(ProductForm::costBeside(*sparse, A.rows())))
    return conclude(std::move(sparse));
  conclude(std::make_unique<ProductForm>(A, rowScale_, std::move(sparse), team_));
}

void FactorSearch::advance() {
  const auto takeStep = [this] {
    if (kind_ == Kind::kOverVariables) return stepOverVariables();
    stepOverRows();
  };
  if (team_.ranks().fits(takeStep)) return;
  found_.reset();
  gram_.reset();
  graph_ = {};
  kind_ = Kind::kOverRows;
  // A well-filled Gram matrix takes less memory as a dense one.
  conclude(std::make_unique<DenseCholesky>(*A_, rowScale_, team_));
}

void FactorSearch::finish() {
  while (nextCost_ < kInfinity) advance();
}

const Factorisation* FactorSearch::steadier(bool mayBeOrthogonal) {
  if (kind_ == Kind::kOverRows && !mayBeOrthogonal) return nullptr;
  if (steadier_) return steadier_->get();
  std::unique_ptr<Factorisation> next;
  if (kind_ == Kind::kOverVariables) {
    FactorSearch overRows(A_, rowScale_, team_, memoryBytes_, false);
    overRows.finish();
    next = std::move(overRows.found_);
  } else if (kind_ == Kind::kOverRows && !A_->isShared() && A_->hasEntries()) {
    next = std::make_unique<OrthogonalFactor>(*A_, rowScale_, team_);
    if (!fits(next->cost())) next.reset();
  }
  return steadier_.emplace(std::move(next)).get();
}

void FactorSearch::takeSteadier() {
  found_ = std::move(*steadier_);
  steadier_.reset();
  kind_ = kind_ == Kind::kOverVariables ? Kind::kOverRows : Kind::kOrthogonal;
}

}  // namespace elp
