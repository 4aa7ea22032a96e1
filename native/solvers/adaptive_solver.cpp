#include "solvers/adaptive_solver.h"

#include <algorithm>

#include "solvers/cholesky_solver.h"
#include "solvers/schur_solver.h"

namespace elp {
namespace {

constexpr size_t kMostDirectRows = 6000;

constexpr size_t kFirstIterations = 200;

// A factorisation that costs no more passes than this is always the better choice.
constexpr double kCheapPasses = 12;

}  // namespace

AdaptiveSolver::AdaptiveSolver(Sweeper& sweeper, const Vector& rowScale, double memoryBytes)
    : sweeper_(sweeper), iterative_(sweeper, rowScale) {
  const Matrix& A = sweeper.matrix();
  if (const auto table = A.twoWayShape())
    direct_ = std::make_unique<SchurSolver>(A, table->height, table->width, sweeper.team());
  if (!direct_ && A.rows() <= kMostDirectRows) direct_ = std::make_unique<CholeskySolver>(A, rowScale, sweeper.team());
  if (direct_ && direct_->cost().bytes > std::max(memoryBytes, 1e6)) direct_.reset();
  if (!direct_) {
    iterative_.setBudget(kFirstIterations, false);
    return;
  }
  // On small problems either way takes no time, and the factorisation is the more exact.
  constexpr double kNegligibleCost = 1e6;
  const double passes = directCost() / (A.passCost() + 4.0 * static_cast<double>(A.rows()) + 1);
  usesDirect_ = passes <= kCheapPasses || directCost() <= kNegligibleCost;
  iterative_.setBudget(static_cast<size_t>(std::min(passes, 2000.0)), true);
}

void AdaptiveSolver::setWeights(const ColumnWeights& weights) {
  weights_ = weights;
  if (!usesDirect_) return iterative_.setWeights(weights);
  sweeper_.addWork(directCost());
  direct_->setWeights(weights);
}

void AdaptiveSolver::multiply(const Vector& v, Vector& out) {
  usesDirect_ ? direct_->multiply(v, out) : iterative_.multiply(v, out);
}

bool AdaptiveSolver::solve(const Vector& shift, const Vector& rhs, double accuracy, Vector& d) {
  if (!usesDirect_) {
    if (iterative_.solve(shift, rhs, accuracy, d)) return true;
    if (!direct_) return false;
    usesDirect_ = true;
    setWeights(weights_);
  }
  return direct_->solve(shift, rhs, accuracy, d);
}

}  // namespace elp
