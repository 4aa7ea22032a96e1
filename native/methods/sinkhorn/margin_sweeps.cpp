#include "methods/sinkhorn/margin_sweeps.h"

#include "kernels/extremes.h"
#include "methods/sinkhorn/scaling.h"

namespace elp {
namespace {

constexpr size_t kMostSweeps = 200;
// A sweep measures each error before it scales. The error left is estimated as that error times the rate of
// convergence, times this safety factor.
constexpr double kRateSafety = 3;
// Steps are over-relaxed only below kLinearError, where they are almost linear. Overlapping margins each stretch the
// same error, so their extra stretches together are limited to kMostStretch.
constexpr double kLinearError = 0.2, kMostStretch = 1.5;

// The move that brings a row into its range, or its multiplier to 0 if that comes first.
double moveOfRange(const Model& model, size_t row, double u, double sum) {
  const auto toward = [&](double end) { return portable::log(factorFor(end, sum)); };
  const double least = model.lower[row] > 0 ? toward(model.lower[row]) : -kInfinity;
  const double most = model.upper[row] < kInfinity ? toward(model.upper[row]) : kInfinity;
  return std::max(least, std::min(-u, most));
}

class MarginScaling {
 public:
  MarginScaling(const Model& model, Point& point)
      : model_(model),
        arePlain_(!model.hasRanges() && model.neutralMultipliers.empty()),
        sides_(model),
        u_(point.u),
        targets_(point.target),
        errors_(model.rows()) {}

  void shiftSides() {
    const double shift = sides_.shiftFor(sum(targets_.data(), sides_.split), sides_.firstSoftness, targets_);
    for (size_t j = 0; shift != 0 && j < model_.rows(); j++) move(j, j < sides_.split ? shift : -shift);
  }

  // See MarginStep.
  void step(Block rows, const double* sums, double* factors) {
    if (arePlain_) return stepPlainRows(rows, sums, factors);
    for (size_t k = 0, j = rows.begin; k < rows.size; k++, j++) {
      const bool isRange = !model_.isEquality(j);
      if (isRange) targets_[j] = targetOf(model_.lower[j], model_.upper[j], model_.multiplier(j, u_[j]), sums[k]);
      errors_[j] = errorOfLine(targets_[j], sums[k]);
      const double distance = isRange ? moveOfRange(model_, j, model_.multiplier(j, u_[j]), sums[k])
                                      : portable::log(factorFor(targets_[j], sums[k], model_.softness[j]));
      factors[k] = portable::exp(distance);
      move(j, distance);
    }
  }

  // The largest error that the last sweep saw.
  double error() const { return rangeOf(errors_.data(), errors_.size()).highest; }
  // Successive over-relaxation (Young, 1954; Thibault and others, 2021): a small step is stretched by the factor that
  // would be best for two margins, given the rate at which the mean error has fallen.
  void adaptStretch(double error) {
    const double size = std::sqrt(dot(errors_, errors_)), rate = size / std::exchange(lastSize_, size);
    if (!arePlain_ || !(rate * rate > stretch_ - 1 && rate < 1) || error > kLinearError) return;
    const double plainRate = std::min(squared(rate + stretch_ - 1) / (rate * squared(stretch_)), 1.0);
    const auto margins = static_cast<double>(model_.structure->margins.size() - 1);
    stretch_ = std::min(2 / (1 + std::sqrt(1 - plainRate)), 1 + kMostStretch / margins);
  }

 private:
  void stepPlainRows(Block rows, const double* sums, double* factors) {
    vectorized(
        [=, targets = &targets_[rows.begin], errors = &errors_[rows.begin], u = &u_[rows.begin], stretch = stretch_] {
#pragma omp simd
          for (size_t k = 0; k < rows.size; k++) {
            errors[k] = errorOfLine(targets[k], sums[k]);
            const double plain = factorFor(targets[k], sums[k]);
            const double distance = plainLog(factors[k] = errors[k] < kLinearError ? 1 + stretch * (plain - 1) : plain);
            u[k] += distance;
          }
        });
  }

  void move(size_t row, double distance) {
    u_[row] += distance;
    targets_[row] = afterMove(targets_[row], model_.softness[row], distance).first;
  }

  const Model& model_;
  // Whether all rows are hard equalities.
  const bool arePlain_;
  const Sides sides_;
  Vector& u_;
  Vector targets_, errors_;
  double stretch_ = 1, lastSize_ = 0;
};

}  // namespace

void sweepMargins(Evaluator& evaluator, Monitor& monitor, Point& point, double goal) {
  MarginScaling scaling(evaluator.model(), point);
  const MarginSweep sweep = evaluator.startSweeps(point);
  double error = kInfinity, left = point.residual;
  const Vector start = longestMove(evaluator) < kInfinity ? point.u : Vector();
  SweepRate pace(goal);
  for (size_t count = 1; count <= kMostSweeps && left > goal / 2; count++) {
    scaling.shiftSides();
    sweep([&](Block rows, const double* sums, double* factors) { scaling.step(rows, sums, factors); });
    const double before = std::exchange(error, scaling.error()), rate = error / before;
    left = count > 2 ? error * std::min(kRateSafety * rate, 1.0) : error;
    monitor.reportSweep(error);
    scaling.adaptStretch(error);
    if (pace.isTooSlow(error)) break;
    if (start.empty()) continue;
    Vector moves = point.u;
    addScaled(-1, start, moves);
    if (anyBeyond(moves, longestMove(evaluator))) break;
  }
}

}  // namespace elp
