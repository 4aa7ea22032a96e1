#include "methods/newton/primal_dual.h"

#include <algorithm>
#include <cmath>

#include "dual/row_sums.h"
#include "kernels/simd.h"
#include "methods/initial_point.h"
#include "methods/line_search.h"
#include "methods/progress.h"

namespace elp {
namespace {

// The tangent of exp is a fair guide over this range of exponents. Smoothing by less than `kLeastSmoothing` is not
// worth the steps that it takes.
constexpr double kFirstRange = 5, kLeastSmoothing = 1.5;
// The problem is sharpened by kSharpening once move_ is below kSettledMove and the rows' mean error below
// kSettledError. Small rows that are left behind take many steps to catch up, so the mean error may delay a sharpening
// by kMostWaits steps.
constexpr double kSharpening = 3, kSettledMove = 0.6, kSettledError = 0.15;
constexpr int kMostWaits = 3;
// x(u) is evaluated once move_ is below kNearMove, and counts as near the solution below kNearResidual.
constexpr double kNearMove = 0.1, kNearResidual = 1e-2;
// The run is slow after kPatience steps in which no measure of the error has fallen to kGain of its least value, or
// kMostHeldBack steps in a row that the proximal term has held back, as it does where rows conflict.
constexpr int kPatience = 12, kMostHeldBack = 6;
constexpr double kGain = 0.7;
// Steps on the dual overlook rows below kInvisibleRow, so with such rows the run goes on until it has idled this long.
constexpr int kWaitForInvisible = 2;
// A solve need be no more exact than the tangent that it follows; but a sharpening relies on small rows keeping up.
constexpr double kAccuracyPerMove = 0.3, kTightestSolve = 3e-3, kRoughestSolve = 0.1, kRoughestWhileSmoothed = 0.03;
// The proximal term is also lowered when it makes up this share of the step's curvature, as on nearly dependent rows.
constexpr double kLargestProximalShare = 0.01;

enum Total : size_t { kMassBefore, kSquaredMoves, kMass, kMoved, kTotals };

// The factor for a variable whose tangent proposes this relative change. A large fall is bent away from zero, so the
// factor is at least 3%.
ELP_INLINE double limitedFactor(double change) {
  constexpr double kBend = 0.3, kLeast = 0.03;
  const double bent = kBend * kBend / (2 * kBend - 1 - change);
  return change > kBend - 1 ? 1 + change : bent > kLeast ? bent : kLeast;
}

// Returns Σ x min(change², 1).
double moveToward(size_t size, const double* exponents, double* x) {
  BlockScratch squares;
  vectorized([=, squares = squares.values] {
    ELP_SIMD_CHAINS
    for (size_t k = 0; k < size; k++) {
      const double change = exponents[k] - plainLog(x[k]);
      squares[k] = x[k] * (change * change < 1 ? change * change : 1);
      x[k] *= limitedFactor(change);
    }
  });
  return sum(squares, size);
}

}  // namespace

PrimalDualNewton::PrimalDualNewton(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations)
    : evaluator_(evaluator),
      model_(evaluator.model()),
      monitor_(monitor),
      equations_(equations),
      proximal_(model_, equations, monitor.tolerance()) {
  own_.u.resize(model_.rows());
}

bool PrimalDualNewton::run(double range, Point& point) {
  flattenX(evaluator_, range);
  scaleToTargets(evaluator_);
  evaluator_.setSharpness(range > kLeastSmoothing * kFirstRange ? kFirstRange / range : 1);
  pass(false, true);
  Record move(kGain), residual(kGain), errors(kGain);
  for (int idle = 0; idle < kPatience && stepsHeldBack_ < kMostHeldBack; idle++) {
    monitor_.requireIteration();
    if (!solve()) return false;
    // While a sharpening may come between them, the move and the next linearisation take a pass each.
    const bool isSharp = model_.sharpness == 1;
    pass(true, isSharp);
    if (!std::isfinite(move_)) return false;
    if (move.isBrokenBy(move_)) idle = 0;
    if (!isSharp) {
      if (sharpensNow()) move = Record(kGain);
      pass(false, true);
    }
    if (!isSharp || move_ >= kNearMove) {
      monitor_.reportOwn(own_, 1, model_.sharpness < 1 ? 1 / model_.sharpness : 0);
      continue;
    }
    point.u = own_.u;
    evaluator_.probe(point);
    monitor_.report(point, 1);
    if (!point.usable) continue;
    const bool hasInvisibleRows = leastOverLargest(own_.scale) < kInvisibleRow;
    if (monitor_.hasOptimum() || (point.residual < kNearResidual && (!hasInvisibleRows || idle > kWaitForInvisible)))
      return true;
    if (residual.isBrokenBy(point.residual)) idle = 0;
    if (errors.isBrokenBy(point.meanError())) idle = 0;
  }
  return false;
}

bool PrimalDualNewton::suspectsConflict() const { return stepsHeldBack_ >= kMostHeldBack; }

bool PrimalDualNewton::sharpensNow() {
  if (move_ >= kSettledMove || (own_.meanError() >= kSettledError && ++waits_ <= kMostWaits)) return false;
  waits_ = 0;
  evaluator_.setSharpness(std::min(1.0, kSharpening * model_.sharpness));
  return true;
}

// Moves u by the solution of (A X Aᵀ + 1/penalty + δ) Δu = b − u/penalty − reached.
bool PrimalDualNewton::solve() {
  Vector diagonal = proximal_.diagonal(own_), lack(model_.rows()), change;
  addScaled(1, model_.softness, diagonal);
  for (size_t j = 0; j < lack.size(); j++) lack[j] = model_.lower[j] - reached_[j] - own_.u[j] * model_.softness[j];
  equations_.setWeights(evaluator_.curvature(), own_.moments, own_.magnitude);
  const double roughest = model_.sharpness < 1 ? kRoughestWhileSmoothed : kRoughestSolve;
  const double accuracy = std::clamp(kAccuracyPerMove * move_, kTightestSolve, roughest);
  if (!allFinite(lack) || !equations_.solve(diagonal, lack, {accuracy, &own_.scale}, change)) return false;
  addScaled(1, change, own_.u);
  double held = 0;
  for (size_t j = 0; j < change.size(); j++) held += (diagonal[j] - model_.softness[j]) * change[j] * change[j];
  if (held > kLargestProximalShare * dot(lack, change)) {
    proximal_.lower();
  } else {
    stepsHeldBack_ = proximal_.adapt(change, own_.residual) ? stepsHeldBack_ + 1 : 0;
  }
  return true;
}

// One pass, which moves x toward its exponents, or takes the sums for the next step, or both.
void PrimalDualNewton::pass(bool moves, bool linearises) {
  const RowSums rowSums(model_, kTotals, equations_.wantsMoments(), true, true);
  Vector userU;
  model_.unscale(own_.u, userU);
  double* all = evaluator_.borrowX();
  const double* totals =
      evaluator_.columns()->passRunner().run(linearises ? rowSums.end() : kTotals, [&](Block block, double* sums) {
        BlockScratch scratch;
        double *exponents = scratch, *x = all + block.begin;
        model_.readBase(block, exponents);
        model_.columns()->addTransposed(block, userU.data(), exponents);
        if (moves) sums[kMassBefore] += sum(x, block.size), sums[kSquaredMoves] += moveToward(block.size, exponents, x);
        if (!linearises) return;
        vectorized([=] {
          ELP_SIMD_CHAINS
          for (size_t k = 0; k < block.size; k++) exponents[k] = x[k] > 0 ? x[k] * (exponents[k] - plainLog(x[k])) : 0;
        });
        sums[kMass] += sum(x, block.size);
        sums[kMoved] += sum(exponents, block.size);
        rowSums.add(block, x, x, sums, exponents);
      });
  if (moves) move_ = std::sqrt(totals[kSquaredMoves] / totals[kMassBefore]);
  if (!linearises) return;
  rowSums.unpack(totals, own_);
  reached_ = rowSums.reached(totals, own_);
  own_.mass = totals[kMass];
  own_.conjugate = own_.mass + totals[kMoved];
  own_.gain = own_.conjugate - dot(own_.u, own_.activity);
  measure(model_, own_);
}

}  // namespace elp
