#include "methods/interior/iterate.h"

#include <cmath>

#include "dual/row_sums.h"
#include "kernels/simd.h"

namespace elp {
namespace {

enum Total : size_t { kMass = Barrier::kTotals, kGain, kResponse, kTotals };

// A step goes this share of the way to the nearest bound.
constexpr double kToBoundary = 0.99;
// σ is the cube of the predicted fall in μ, but no less than this: a step cannot cut μ by more than 100 anyway.
constexpr double kLeastSigma = 1e-4;
// A predictor whose reach is below kBlockedReach shows that the start was too small for the solution. The corrector
// then aims above μ, by kRaiseGain·(kBlockedReach/reach − 1) times μ, which about doubles μ at each such step.
constexpr double kBlockedReach = 0.05, kRaiseGain = 30, kLargestRaise = 1000;
// The linear solves begin rough. Their error shortens the step, so they tighten after a short step and loosen after a
// long one.
constexpr double kRoughest = 0.1, kTightest = 1e-6, kShortStep = 0.5, kLongStep = 0.9, kTightening = 3, kLoosening = 2;
// Two systems a step, and a run seldom has fewer than ten steps to go.
constexpr double kSystemsLeft = 20;
// Multipliers over this many times those of the bulk of x are not absorbed: they belong to tiny rows that the barrier
// still holds up.
constexpr double kBeyondBulk = 1e3;

// `reach` is the predictor's longest step, at which μ would fall to the share `predicted`.
Centring centringFor(double mu, double reach, double predicted) {
  const double sigma = std::clamp(predicted * predicted * predicted, kLeastSigma, 1.0);
  const double raise = std::clamp(kRaiseGain * (kBlockedReach / reach - 1), 0.0, kLargestRaise);
  // The second-order term is that of a whole step, and misleads where the predictor gets nowhere near one.
  return {mu * (sigma + raise), std::sqrt(reach)};
}

// The longest step, up to 1, that takes no distance or multiplier more than this share of the way to zero.
double longestStep(const Vector& totals, double share) { return std::min(1.0, share / totals[Barrier::kFall]); }

}  // namespace

double Iterate::bytes(const Model& model) {
  return Barrier::bytesEach(model.variables->isBounded()) * model.structure->whole.widestPart;
}

Iterate::Iterate(Evaluator& evaluator, NormalEquations& equations, const Start& start)
    : evaluator_(evaluator),
      model_(evaluator.model()),
      equations_(equations),
      variables_(model_.cols(), model_.variables->isBounded()),
      slacks_(place(start)),
      u_(model_.origin()),
      accuracy_(kRoughest) {
  linearise(0);
}

// Places the variables, and then the slacks.
Slacks Iterate::place(const Start& start) {
  const Variables& variables = *model_.variables;
  double* x = evaluator_.borrowX();
  forBlocksInParallel(evaluator_.team(), model_.cols(), [&](Block block) {
    BlockScratch base;
    model_.readBase(block, base);
    for (size_t k = 0, i = block.begin; k < block.size; k++, i++) {
      const double lower = variables.lowerOf(i);
      const auto [below, above] = distancesInside(x[i], lower, variables.upperOf(i), x[i] / 2);
      // If a variable's cost exceeds μ, the cost starts as the multiplier of its lower bound, so the variable starts
      // near zero.
      const double share = lower > 0 ? 1 : start.mu / std::max(start.mu, plainLog(x[i]) - base[k]);
      const bool isFree = below * share > 0 && above > 0;
      if (isFree) {
        variables_.place(i, x[i], below * share, above + below * (1 - share), start.mu);
      } else {
        variables_.fix(i);
      }
    }
    readX(block, x + block.begin);
  });
  Point point;
  point.u = model_.origin();
  evaluator_.measureX(point);
  return {model_, point, start.uniformSize, start.mu};
}

void Iterate::readX(Block block, double* x) const {
  const Variables& variables = *model_.variables;
  if (!variables.isBounded()) return variables_.readValues(block, nullptr, nullptr, x);
  variables_.readValues(block, variables.lower() + block.begin, variables.upper() + block.begin, x);
}

void Iterate::writeX() {
  double* x = evaluator_.borrowX();
  forBlocksInParallel(evaluator_.team(), model_.cols(), [&](Block block) { readX(block, x + block.begin); });
}

void Iterate::absorb() {
  if (evaluator_.absorb(u_, kBeyondBulk * point_.rounding / (kEpsilon * point_.mass))) linearise(0);
}

// Takes the pending step to this length, and sets up the next, in one pass.
void Iterate::linearise(double length) {
  const RowSums rowSums(model_, kTotals, equations_.wantsMoments(), false, true);
  Vector userU;
  model_.unscale(u_, userU);
  const double* sums = evaluator_.columns()->passRunner().run(rowSums.end(), [&](Block block, double* sums) {
    BlockScratch xScratch, baseScratch, gradientScratch;
    double *x = xScratch, *base = baseScratch, *gradient = gradientScratch;
    if (length > 0) variables_.advance(block, centring_, length);
    readX(block, x);
    model_.readBase(block, base);
    std::fill_n(gradient, block.size, 0.0);
    model_.columns()->addTransposed(block, userU.data(), gradient);
    vectorized([=] {
      ELP_SIMD_CHAINS
      for (size_t k = 0; k < block.size; k++) {
        const double own = base[k] - plainLog(x[k]);
        gradient[k] += own;
        base[k] = x[k] > 0 ? x[k] * (own + 1) : 0;
      }
    });
    sums[kGain] += sum(base, block.size);
    sums[kMass] += sum(x, block.size);
    variables_.linearise(block, x, gradient, sums);
    sums[kResponse] += sum(variables_.responses() + block.begin, block.size);
    rowSums.add(block, x, variables_.responses() + block.begin, sums, gradient);
  });
  Vector totals(sums, sums + kTotals);
  rowSums.unpack(sums, point_);
  reached_ = rowSums.reached(sums, point_);
  if (length > 0) slacks_.advance(centring_, length);
  slacks_.linearise(u_, goal_, diagonal_, totals.data());

  responseShare_ = totals[kResponse] / totals[kMass];
  ends_ = std::max(totals[Barrier::kEnds], 1.0);
  mu_ = totals[Barrier::kProducts] / ends_;
  bias_ = totals[Barrier::kGap] / totals[kMass];
  point_.u = slacks_.dualMultipliers(u_, point_);
  point_.mass = totals[kMass];
  point_.gain = totals[kGain];
  point_.conjugate = point_.gain + dot(point_.u, point_.activity) + totals[Barrier::kGap];
  measure(model_, point_);
}

// Calls call(block, Aᵀchange, totals) over the variables, and returns Barrier's totals.
template <class Call>
Vector Iterate::passWithPrices(const Vector& change, Call call) {
  Vector userChange;
  model_.unscale(change, userChange);
  const auto body = [&](Block block, double* sums) {
    BlockScratch prices;
    std::fill_n(prices.values, block.size, 0.0);
    model_.columns()->addTransposed(block, userChange.data(), prices);
    call(block, prices.values, sums);
  };
  const double* totals = evaluator_.columns()->passRunner().run(Barrier::kTotals, body, 1);
  return {totals, totals + Barrier::kTotals};
}

// The Ax that the corrector reaches if u changes only as in the predictor.
Vector Iterate::reachedByCentring() {
  const double* sums = evaluator_.columns()->passRunner().run(model_.rows(), [&](Block block, double* sums) {
    BlockScratch moves;
    variables_.centre(block, centring_, moves);
    model_.columns()->addProduct(block, moves, sums, nullptr);
  });
  Vector reached;
  model_.scaleSums(sums, reached);
  addScaled(1, point_.activity, reached);
  return reached;
}

bool Iterate::solve(const Vector& goal, const Vector& reached, Vector& change) {
  Vector lack(goal.size());
  for (size_t j = 0; j < lack.size(); j++) {
    lack[j] = diagonal_[j] < kInfinity ? goal[j] - reached[j] : 0;
  }
  return allFinite(lack) && equations_.solve(diagonal_, lack, {accuracy_, &point_.scale, kSystemsLeft, true}, change);
}

double Iterate::step(const Vector& regularisation) {
  addScaled(1, regularisation, diagonal_);
  // An estimate of |A| w D, by which a sample of the columns is drawn.
  Vector magnitude = point_.magnitude;
  scale(responseShare_, magnitude);
  equations_.setWeights([this](Block block, double*) { return variables_.responses() + block.begin; }, point_.moments,
                        magnitude);

  if (!solve(goal_, reached_, direction_)) return 0;
  Vector totals = passWithPrices(
      direction_, [&](Block block, const double* prices, double* sums) { variables_.predict(block, prices, sums); });
  slacks_.predict(direction_, totals.data());
  const double reach = longestStep(totals, 1);
  const double predicted = std::max(0.0, 1 - reach + reach * reach * totals[Barrier::kCrossTerms] / (ends_ * mu_));
  centring_ = centringFor(mu_, reach, predicted);

  // The corrector's system is posed for what is still lacking, so it also mends a rough solve of the predictor's.
  Vector u = u_, goal, correction;
  addScaled(1, direction_, u);
  slacks_.centre(u, centring_, goal);
  for (size_t j = 0; j < goal.size(); j++) goal[j] -= regularisation[j] * direction_[j];
  if (!solve(goal, reachedByCentring(), correction)) return 0;
  totals = passWithPrices(correction, [&](Block block, const double* prices, double* sums) {
    variables_.correct(block, centring_, prices, sums);
  });
  slacks_.correct(centring_, correction, totals.data());
  addScaled(1, correction, direction_);

  const double length = longestStep(totals, kToBoundary);
  if (!(length > 0)) return 0;
  if (length < kShortStep) accuracy_ = std::max(accuracy_ / kTightening, kTightest);
  if (length > kLongStep) accuracy_ = std::min(accuracy_ * kLoosening, kRoughest);
  addScaled(length, direction_, u_);
  linearise(length);
  return length;
}

}  // namespace elp
