#include "methods/interior_variables.h"

#include <cmath>

#include "kernels/simd.h"
#include "methods/interval.h"

namespace elp {

double InteriorVariables::bytes(const Model& model) {
  return model.variables->isBounded() ? 3 * sizeof(double) * model.A->whole().widestPart : 0;
}

InteriorVariables::InteriorVariables(Evaluator& evaluator, double level)
    : evaluator_(evaluator), model_(evaluator.model()), x_(evaluator.borrowX()) {
  const Variables& variables = *model_.variables;
  if (!variables.isBounded()) return;
  for (auto* buffer : {&lowerMultipliers_, &upperMultipliers_, &weights_}) *buffer = Buffer<double>(model_.cols());
  forBlocksInParallel(evaluator.sweeper().team(), model_.cols(), [&](Block block) {
    for (size_t i = block.begin; i < block.begin + block.size; i++) {
      Interval x{variables.lower()[i], variables.upper()[i], x_[i], lowerMultipliers_[i], upperMultipliers_[i]};
      if (x.value > 0) x.enter(0.2 * x.value, 0.2);
      // The entropy itself keeps a variable from a lower bound of zero.
      x.lowerMultiplier = x.lower > 0 && x.below() > 0 ? level * x.value / x.below() : 0;
      x.upperMultiplier = x.above() > 0 ? level * x.value / x.above() : 0;
    }
  });
}

ColumnWeights InteriorVariables::weights() const {
  return [w = weights_.data() ? weights_.data() : x_](Block block, double*) { return w + block.begin; };
}

void InteriorVariables::readExponents(Block block, double* exponents) const {
  model_.readBase(block, exponents);
  model_.A->addTransposed(block, userU_.data(), exponents);
}

// Newton's step for ln x = exponent + push moves x by weight·(exponent + push − ln x). Calls body(k, interval, weight,
// step) for the block's variables, which must have bounds.
template <class Body>
void InteriorVariables::forVariables(Block block, const double* exponents, double level, Body body) const {
  const size_t first = block.begin;
  vectorized([=, lower = model_.variables->lower() + first, upper = model_.variables->upper() + first, x = x_ + first,
              lowerMultipliers = &lowerMultipliers_[first], upperMultipliers = &upperMultipliers_[first]] {
#pragma omp simd
    for (size_t k = 0; k < block.size; k++) {
      Interval interval{lower[k], upper[k], x[k], lowerMultipliers[k], upperMultipliers[k]};
      const bool isFree = (x[k] > lower[k]) & (x[k] < upper[k]);
      const double weight = isFree ? x[k] / (1 + x[k] * interval.stiffness()) : 0;
      body(k, interval, weight, isFree ? weight * (exponents[k] + interval.push(level * x[k]) - plainLog(x[k])) : 0);
    }
  });
}

Vector InteriorVariables::linearise(const Vector& u, Point& point, double level, bool withMoments) {
  const Matrix& A = *model_.A;
  const size_t m = A.rows();
  const bool isBounded = model_.variables->isBounded();
  // Mass and weight, then the vectors. Without mixed signs |A|x = |Ax|; without bounds the first moment is Ax.
  const size_t reachedAt = 2, activityAt = reachedAt + m, magnitudeAt = activityAt + (model_.hasMixedRow ? m : 0);
  const size_t secondAt = magnitudeAt + m, firstAt = isBounded ? secondAt + m : activityAt;
  const size_t width = withMoments ? std::max(secondAt, firstAt) + m : secondAt;
  model_.unscale(u, userU_);
  const double* totals = evaluator_.sweeper().run(width, [&](Block block, double* sums) {
    BlockScratch scratch;
    double *steps = scratch, *x = x_ + block.begin, *w = isBounded ? &weights_[block.begin] : x;
    readExponents(block, steps);
    if (isBounded) {
      forVariables(block, steps, level, [=](size_t k, Interval&, double weight, double step) ELP_INLINE_LAMBDA {
        w[k] = weight, steps[k] = step;
      });
    } else {
      vectorized([=] {
#pragma omp simd
        for (size_t k = 0; k < block.size; k++) steps[k] = x[k] > 0 ? x[k] * (steps[k] - plainLog(x[k])) : 0;
      });
    }
    A.addProduct(block, steps, sums + reachedAt, nullptr);
    A.addProduct(block, x, sums + activityAt, model_.hasMixedRow ? sums + magnitudeAt : nullptr);
    sums[0] += sum(x, block.size);
    if (!withMoments) return;
    A.addSquares(block, w, model_.rowScale.data(), sums + secondAt);
    if (isBounded) A.addProduct(block, w, sums + firstAt, nullptr);
    sums[1] += sum(w, block.size);
  });
  point.conjugate = point.mass = totals[0];
  model_.scaleSums(totals + activityAt, point.activity);
  model_.scaleSums(totals + magnitudeAt, point.magnitude);
  for (double& magnitude : point.magnitude) magnitude = std::abs(magnitude);
  point.moments = {};
  if (withMoments) {
    point.moments = {totals[1], {}, Vector(totals + secondAt, totals + secondAt + m)};
    model_.scaleSums(totals + firstAt, point.moments.first);
  }
  Vector reached;
  model_.scaleSums(totals + reachedAt, reached);
  addScaled(1, point.activity, reached);
  return reached;
}

InteriorVariables::Move InteriorVariables::move(const Vector& u, double level) {
  enum : size_t { kMass, kSquares, kProducts, kSizes, kTotals };
  model_.unscale(u, userU_);
  const double* totals = evaluator_.sweeper().run(kTotals, [&](Block block, double* sums) {
    BlockScratch scratch, squaresScratch;
    double *z = scratch, *squares = squaresScratch, *x = x_ + block.begin;
    readExponents(block, z);
    sums[kMass] += sum(x, block.size);
    if (model_.variables->isBounded()) {
      BlockScratch productsScratch, sizesScratch;
      double *products = productsScratch, *sizes = sizesScratch;
      forVariables(block, z, level, [=](size_t k, Interval& interval, double, double step) ELP_INLINE_LAMBDA {
        squares[k] = std::abs(step) < x[k] ? step * (step / x[k]) : x[k];
        interval.move(step, level * x[k]);
        products[k] = interval.products();
        sizes[k] = interval.ends() * x[k];
      });
      sums[kProducts] += sum(products, block.size);
      sums[kSizes] += sum(sizes, block.size);
    } else {
      vectorized([=] {
#pragma omp simd
        for (size_t k = 0; k < block.size; k++) {
          const double change = z[k] - plainLog(x[k]);
          squares[k] = x[k] * (change * change < 1 ? change * change : 1);
          x[k] *= limitedFactor(change);
        }
      });
    }
    sums[kSquares] += sum(squares, block.size);
  });
  return {std::sqrt(totals[kSquares] / totals[kMass]), {totals[kProducts], totals[kSizes]}};
}

}  // namespace elp
