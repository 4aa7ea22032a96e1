// Solves systems in a Hessian plus a diagonal. It holds the solvers and carries out what policy.h chooses among them.
#pragma once

#include "linear/factor_search.h"
#include "linear/hessian.h"
#include "linear/iterative/conjugate_gradients.h"
#include "linear/plans/plan_equations.h"
#include "linear/policy.h"

namespace elp {

class NormalEquations {
 public:
  // `columns` is null if A has none. A factorisation is used only if it needs at most `memoryBytes`.
  NormalEquations(PassRunner* columns, Team& team, const Vector& rowScale, double memoryBytes);

  // Prepares for a later solve on the same matrix and team. The factor is kept, to serve as a preconditioner.
  void resume(PassRunner& columns);
  // An estimate of the memory that the factor holds.
  double bytes() const { return formed_ ? factor().cost().bytes : 0; }

  Outlook outlook() const { return outlookOf(situation(), history_); }
  // Whether `setWeights` has a use for the moments.
  bool wantsMoments() const { return !history_.usesFactor; }
  // Whether a shift far below the rounding of H still has an effect; see Factorisation::keepsDigits.
  bool keepsDigits() const { return history_.usesFactor && factor().keepsDigits(); }
  // Names the present solver, for the log.
  std::string describe() const;
  // Turns to factors of the whole matrix, if one costs no more than `passes` passes.
  void preferExactWithin(double passes) { history_ = preferringExact(situation(), history_, passes); }
  // Turns to factors whatever they cost. False if none fits in memory.
  bool insistOnFactor();

  // The weights must keep their values until the next call. Where the caller has their moments or |A|w, they save a
  // pass. Without columns the moments must be given.
  void setWeights(Curvature curvature, const Moments& moments = {}, const Vector& magnitude = {});
  void setWeights(const ColumnWeights& weights, const Moments& moments = {}, const Vector& magnitude = {}) {
    setWeights(Curvature::ofColumns(*passRunner_, weights), moments, magnitude);
  }

  // out = H v. With `mayRound`, the entries of A may be taken in single precision.
  void multiply(const Vector& v, Vector& out, bool mayRound = false);

  // Solves (H + diag(shift)) d = rhs. An infinite shift holds that entry of d at 0. False if the matrix is too near
  // singular.
  bool solve(const Vector& shift, const Vector& rhs, const Accuracy& accuracy, Vector& d);

  // Forms a model of H, from all the columns or a sample, that can be applied with no pass over A. False unless that
  // pays. If `mayBeOld`, a model formed from earlier weights will do.
  bool formModel(bool mayBeOld = false);
  // Whether there is a model already, as after an earlier solve.
  bool hasModel() const { return formed_ && modelPays(situation(), history_); }
  // As `solve` and `multiply`, with the model for H.
  bool solveOnModel(const Vector& shift, const Vector& rhs, Vector& d);
  void multiplyModel(const Vector& v, Vector& out) { factor().multiply(v, out); }

 private:
  struct System {
    const Vector& shift;
    const Vector& rhs;
    const Accuracy& accuracy;
  };

  // What the factor's matrix was formed from.
  struct Formed {
    bool isCurrent;
    // The number of columns sampled; 0 if all were used.
    double sampleSize;
  };

  Factorisation& factor() const { return *search_.found(); }
  bool isCurrent() const { return formed_ && formed_->isCurrent; }
  bool hasExactMatrix() const { return isCurrent() && formed_->sampleSize == 0 && factor().isComplete(); }
  Situation situation(const Vector* shift = nullptr) const;
  template <class Work>
  bool fits(Work work);
  PlanEquations* planEquations();
  void form();
  bool refactor(const Vector& shift);
  ConjugateGradients::Operator shiftedMatrix(const Vector& shift, const Vector* diagonal);

  Attempt attempt(Way way, const System& system, Vector& d);
  Ending solveOnPlan(const System& system, Vector& d);
  Ending iterate(const System& system, Vector& d);
  Ending solveOnOldFactor(const System& system, Vector& d);
  Ending solveOnNewFactor(const System& system, Vector& d);
  Ending iterateOnFactor(const System& system, double budget, Vector& d);
  Ending endingOf(ConjugateGradients::Ending stop, Vector& d) const;

  PassRunner* passRunner_;
  const Vector& rowScale_;
  const double memoryBytes_;
  Hessian hessian_;
  FactorSearch search_;
  ConjugateGradients iteration_;
  Preconditioner preconditioner_;
  PlanEquations planEquations_;
  // Whether planEquations_ has been given the present plan.
  bool isPlanSet_ = false;
  std::optional<Formed> formed_;
  SystemHistory history_;
};

}  // namespace elp
