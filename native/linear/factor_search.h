// Finds the factorisation that suits a matrix, and what it would cost. For a sparse matrix that is work in itself, so
// it is done in steps, each only once iterating without a factor has cost about as much.
#pragma once

#include "linear/factorisation.h"
#include "linear/sparse/ordering.h"
#include "linear/sparse/sparse_gram.h"

namespace elp {

class FactorSearch {
 public:
  // Without columns there is no factor to find.
  FactorSearch(const Matrix* A, const Vector& rowScale, Team& team, double memoryBytes, bool mayTranspose = true);

  // What the next step costs, in the units of Matrix::passCost; infinite once the search is over.
  double nextCost() const { return nextCost_; }
  void advance();
  void finish();

  // Null until the search is over, and afterwards if no factor fits in memory.
  Factorisation* found() const { return found_.get(); }
  void discard() { found_.reset(); }

  // A factorisation that keeps more digits than `found`, or null. The order is: the system over the variables, the
  // system over the rows, and then, if allowed, an orthogonal factor.
  const Factorisation* steadier(bool mayBeOrthogonal);
  void takeSteadier();

 private:
  // The search for the system over the variables.
  struct Transposed {
    std::shared_ptr<const Matrix> matrix;
    Vector ones;
    std::unique_ptr<FactorSearch> search;
  };

  void startOverRows();
  void stepOverVariables();
  void stepOverRows();
  bool fits(const FactorCost& cost) const;
  void conclude(std::unique_ptr<Factorisation> factorisation);

  const Matrix* const A_;
  const Vector& rowScale_;
  Team& team_;
  const double memoryBytes_;
  double nextCost_ = kInfinity;
  enum class Kind { kOverVariables, kOverRows, kOrthogonal } kind_ = Kind::kOverRows;
  Transposed transposed_;
  std::unique_ptr<SparseGram> gram_;
  Graph graph_;
  std::optional<Ordering> ordering_;
  std::unique_ptr<Factorisation> found_;
  // The cached result of `steadier`; empty until that is called.
  std::optional<std::unique_ptr<Factorisation>> steadier_;
};

}  // namespace elp
