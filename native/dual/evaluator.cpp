#include "dual/evaluator.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "dual/drift.h"
#include "dual/estimator.h"
#include "dual/plan_operator.h"
#include "matrix/quantised_matrix.h"

namespace elp {
namespace {

// Sums below this are made of terms that the fast pass would round to zero.
constexpr double kNearlyDenormal = 1e-280;
// Each layer of absorption costs a product with A in every pass. This many layers span the whole range of doubles.
constexpr size_t kMostLayers = 32;

// Producing the answer takes about as long as this many evaluations, so that time is reserved before the deadline.
constexpr int kEvaluationsToAnswer = 4;

std::unique_ptr<Operator> operatorOf(const Model& model, double* x, Team& team, double tolerance,
                                     const OperatorMaker& makeOwn) {
  if (model.columns()) return std::make_unique<Columns>(model, x, team);
  if (model.structure->geometry) return std::make_unique<PlanOperator>(model, tolerance, team);
  return makeOwn(model);
}

}  // namespace

Evaluator::Evaluator(Model model, double* x, Team& team, double tolerance, const OperatorMaker& makeOwn)
    : model_(std::move(model)),
      team_(team),
      tolerance_(tolerance),
      operator_(operatorOf(model_, x, team, tolerance, makeOwn)) {
  setData(model_);
}

void Evaluator::setData(const Data& data) {
  static_cast<Data&>(model_) = data;
  holdsPoint_ = false;
  model_.setSharpness(model_.sharpness);
  const auto isTiny = [](double end) { return end != 0 && std::abs(end) < kNearlyDenormal; };
  for (const Vector* ends : {&model_.lower, &model_.upper}) {
    if (std::any_of(ends->begin(), ends->end(), isTiny)) team_.keepDenormals();
  }
}

void Evaluator::setSharpness(double sharpness) {
  holdsPoint_ = false;
  model_.setSharpness(sharpness);
}

bool Evaluator::isCoarse(const Point& point, double share) const {
  for (size_t j = 0; j < model_.rows(); j++) {
    const double leverage = model_.structure->largest[j] + (model_.isRelative(j) ? model_.softness[j] : 0);
    if (kEpsilon * std::abs(point.u[j]) * leverage > share && point.magnitude[j] > 0) return true;
  }
  return false;
}

bool Evaluator::absorb(Vector& u, double largest) {
  if (model_.absorbed.depth() == kMostLayers || model_.sharpness != 1) return false;
  holdsPoint_ = false;
  Vector layer = u;
  for (double& entry : layer) entry = std::abs(entry) <= largest ? entry : 0;
  layer = leadingDigits(layer);
  addScaled(-1, layer, u);
  model_.absorbed.add(layer, model_.structure->rowScale);
  return true;
}

void Evaluator::setAbsorbed(const Absorption& absorbed) {
  if (absorbed == model_.absorbed) return;
  holdsPoint_ = false;
  model_.absorbed = absorbed;
}

void Evaluator::reset() {
  stopEstimating();
  if (model_.sharpness != 1) setSharpness(1);
  setAbsorbed({});
}

double* Evaluator::borrowX() {
  holdsPoint_ = false;
  return columns()->x();
}

void Evaluator::evaluate(Point& point, bool withMoments) {
  if (isEstimating_) {
    estimates_++;
    return estimate(model_, columns()->passRunner(), lastExact_ ? &*lastExact_ : nullptr, columns()->x(), point,
                    withMoments);
  }
  holdsPoint_ = false;
  evaluate(point, withMoments, true);
  heldU_ = point.u;
  holdsPoint_ = true;
}

void Evaluator::startEstimating(const Point* exact) {
  isEstimating_ = model_.structure->quantised != nullptr;
  if (exact) {
    lastExact_ = *exact;
  } else {
    lastExact_.reset();
  }
}

double Evaluator::estimateCost() const { return model_.structure->quantised->passCost(); }

void Evaluator::makeExact(Point& point) {
  const bool wasEstimating = std::exchange(isEstimating_, false);
  evaluate(point);
  if (wasEstimating) startEstimating(&point);
}

void Evaluator::evaluateSample(Point& point) {
  constexpr size_t kStride = 31, kLeastSample = 8192;
  startEstimating(nullptr);
  if (isEstimating_ || model_.structure->whole.cols < kStride * kLeastSample) return evaluate(point, true);
  holdsPoint_ = false;
  operator_->evaluate(point, {true, true, false, kStride});
  measure(model_, point);
  point.isEstimate = true;
}

void Evaluator::probe(Point& point) { evaluate(point, false, false); }

void Evaluator::evaluate(Point& point, bool withMoments, bool keepsX) {
  // The fast pass rounds denormal values of x to zero, which is harmless unless a target or all of x is that small.
  const bool isExact = team_.keepsDenormals();
  const Clock::time_point start = Clock::now();
  operator_->evaluate(point, {withMoments, keepsX, isExact});
  team_.reserve(kEvaluationsToAnswer * (Clock::now() - start));
  if (!isExact && point.mass < kNearlyDenormal) operator_->evaluate(point, {withMoments, keepsX, true});
  evaluations_++;
  measure(model_, point);
  const bool isAsGiven =
      keepsX && model_.hasEntries() && model_.sharpness == 1 && model_.logUnit == 0 && !model_.wantsXAlone;
  if (isAsGiven && hingesOnDrift(point, tolerance_))
    point.drift = std::min(point.drift, measureDrift(model_, columns()->passRunner(), point.u, columns()->x()));
}

void Evaluator::measureX(Point& point) {
  columns()->sumX(point);
  measure(model_, point);
}

MarginSweep Evaluator::startSweeps(const Point& point) {
  holdsPoint_ = false;
  return [this, sweep = margins()->startSweeps(point.activity)](const MarginStep& step) {
    sweep(step);
    evaluations_++;
  };
}

}  // namespace elp
