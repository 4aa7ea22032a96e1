// Solves systems in the weighted Gram matrix H = S A diag(w) Aᵀ S, where S scales the rows. With w = x it is the
// Hessian of the dual.
//
// It takes the cheapest of these that works, and moves down the list as each proves dearer than the next over all the
// systems still to come (see breakEven):
//   1. conjugate gradients with the Preconditioner;
//   2. conjugate gradients with the factor of an earlier system, or of a sample of the columns;
//   3. a new factor.
// The Hessian of a plan goes to PlanEquations first, unless its factor is cheap.
#pragma once

#include "linear/factor_search.h"
#include "linear/iterative/conjugate_gradients.h"
#include "linear/iterative/preconditioner.h"
#include "linear/plans/plan_equations.h"

namespace elp {

class SlicedMatrix;

// The weights of a Hessian, in each of the forms that they have.
struct Curvature {
  // Empty if A has no columns.
  ColumnWeights weights;
  // Null unless they are the cells of a plan.
  std::shared_ptr<Plan> plan;

  static Curvature ofColumns(const Sweeper& sweeper, const ColumnWeights& weights);
};

class NormalEquations {
 public:
  // `columns` is null if A has none. A factorisation is used only if it needs at most `memoryBytes`.
  NormalEquations(Sweeper* columns, Team& team, const Vector& rowScale, double memoryBytes);
  ~NormalEquations();

  // The cost of a new factor, in the units of Matrix::passCost; infinite if there is none, or none is known yet.
  double factorCost() const;
  // Whether it has turned to factors.
  bool usesFactor() const { return usesFactor_; }
  // Turns to factors whatever they cost. False if none fits in memory.
  bool insistOnFactor();
  // Whether `setWeights` has a use for the moments.
  bool wantsMoments() const { return !usesFactor_; }
  // How it solves at present, for the log.
  std::string describe() const;
  // Whether it solves with a factor of the whole matrix, rather than by iterating.
  bool isDirect() const;

  // The weights must keep their values until the next call. Where the caller has their moments (wanted unless
  // usesFactor) or |A|w, they save a pass.
  // Without columns the moments must be given.
  void setWeights(Curvature curvature, const Moments& moments = {}, const Vector& magnitude = {});
  void setWeights(const ColumnWeights& weights, const Moments& moments = {}, const Vector& magnitude = {}) {
    setWeights(Curvature::ofColumns(*sweeper_, weights), moments, magnitude);
  }

  // out = H v. With `mayRound`, the entries of A may be taken in single precision.
  void multiply(const Vector& v, Vector& out, bool mayRound = false);

  // Solves (H + diag(shift)) d = rhs. An infinite shift holds that entry of d at 0. False if the matrix is too near
  // singular.
  bool solve(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, Vector& d);

  // Whether a new diagonal costs less than a pass, as it does where the rows are few and long.
  bool refactorsCheaply() const;

  // Forms H, or a sample's, as a model that serves with no pass over A. False unless H is dear to form and yet
  // affordable. If `mayBeOld`, one formed from earlier weights will do.
  bool formModel(bool mayBeOld = false);
  // As `solve` and `multiply`, with the model for H.
  bool solveOnModel(const Vector& shift, const Vector& rhs, Vector& d);
  void multiplyModel(const Vector& v, Vector& out) { factor().multiply(v, out); }

 private:
  struct System {
    const Vector& shift;
    const Vector& rhs;
    const Accuracy& accuracy;
  };

  Factorisation& factor() const { return *search_.found(); }
  bool hasExactMatrix() const { return isCurrent_ && !isSampled_ && factor().isComplete(); }
  double iterationCost() const;
  double formingCost() const;
  double breakEven(double systems) const;
  bool isAffordable() const;
  bool isDear(double cost) const;
  bool samples() const;
  template <class Work>
  bool fits(Work work);
  void measureWeights();
  PlanEquations* planEquations();
  void prepareProducts(double systems);
  void scaleRows(const double* values, Vector& out) const;
  void form();
  bool refactor(const Vector& shift);
  bool solveWithoutFactor(const System& system, Vector& d);
  bool solveWithFactor(const System& system, Vector& d);
  bool reuseFactor(const System& system, Vector& d);
  bool iterateOnFactor(const System& system, double budget, Vector& d);
  ConjugateGradients::Operator shiftedMatrix(const Vector& shift, const Vector* diagonal);

  Sweeper* const sweeper_;
  const Vector& rowScale_;
  const double memoryBytes_;
  FactorSearch search_;
  ConjugateGradients iteration_;
  Preconditioner preconditioner_;

  PlanEquations planEquations_;
  // Whether those have the present plan.
  bool isPlanSet_ = false;

  std::unique_ptr<SlicedMatrix> sliced_;
  bool maySlice_ = true;

  std::shared_ptr<Plan> plan_;
  ColumnWeights weights_;
  Moments moments_;
  Vector magnitude_;
  Vector unscaled_;

  bool usesFactor_ = false;
  // The cost of the iterations made without a factor, less that of the search for one.
  double credit_ = 0;
  double systemsSolved_ = 0;
  // With no factor to turn to, a rough step now is usually worth more than an exact one later.
  double roughBudget_ = 200;
  // An old factor that keeps failing is tried less often.
  int failedReuses_ = 0;
  int reusesToSkip_ = 0;
  double sampleSize_;
  // Whether the factor's matrix was ever formed; from the present weights; from a sample of them.
  bool isFormed_ = false;
  bool isCurrent_ = false;
  bool isSampled_ = false;
};

}  // namespace elp
