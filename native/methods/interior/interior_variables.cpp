#include "methods/interior/interior_variables.h"

#include <cmath>
#include <utility>

#include "kernels/simd.h"
#include "methods/interior/interval.h"

namespace elp {
namespace {

enum MoveTotal : size_t { kMass, kSquares, kProducts, kSizes, kMoveTotals };

}  // namespace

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

// Mass and weight come first, then the vectors. Without mixed signs |A|x = |Ax|; without bounds the first moment is Ax.
struct InteriorVariables::Layout {
  Layout(const Model& model, bool moments)
      : withMoments(moments),
        activity(reached + model.rows()),
        magnitude(activity + (model.hasMixedRow ? model.rows() : 0)),
        second(magnitude + model.rows()),
        first(model.variables->isBounded() ? second + model.rows() : activity),
        width(withMoments ? std::max(second, first) + model.rows() : second) {}

  static constexpr size_t reached = 2;
  const bool withMoments;
  const size_t activity, magnitude, second, first, width;
};

// Overwrites the exponents.
void InteriorVariables::addLinearisation(Block block, double* exponents, double level, const Layout& at, double* sums) {
  const Matrix& A = *model_.A;
  const bool isBounded = model_.variables->isBounded();
  double *steps = exponents, *x = x_ + block.begin, *w = isBounded ? &weights_[block.begin] : x;
  if (isBounded) {
    forVariables(block, steps, level, [=](size_t k, Interval&, double weight, double step) ELP_INLINE_LAMBDA {
      w[k] = weight, steps[k] = step;
    });
  } else {
    vectorized([=] {
      ELP_SIMD_CHAINS
      for (size_t k = 0; k < block.size; k++) steps[k] = x[k] > 0 ? x[k] * (steps[k] - plainLog(x[k])) : 0;
    });
  }
  A.addProduct(block, steps, sums + at.reached, nullptr);
  A.addProduct(block, x, sums + at.activity, model_.hasMixedRow ? sums + at.magnitude : nullptr);
  sums[0] += sum(x, block.size);
  if (!at.withMoments) return;
  A.addSquares(block, w, model_.rowScale.data(), sums + at.second);
  if (isBounded) A.addProduct(block, w, sums + at.first, nullptr);
  sums[1] += sum(w, block.size);
}

Vector InteriorVariables::linearise(const Vector& u, Point& point, double level, bool withMoments) {
  const Layout at(model_, withMoments);
  const Vector known = std::exchange(nextTotals_, {});
  const double* totals = known.data();
  if (known.size() != at.width) {
    model_.unscale(u, userU_);
    totals = evaluator_.sweeper().run(at.width, [&](Block block, double* sums) {
      BlockScratch exponents;
      readExponents(block, exponents);
      addLinearisation(block, exponents, level, at, sums);
    });
  }
  point.conjugate = point.mass = totals[0];
  model_.scaleSums(totals + at.activity, point.activity);
  model_.scaleSums(totals + at.magnitude, point.magnitude);
  for (double& magnitude : point.magnitude) magnitude = std::abs(magnitude);
  point.moments = {};
  if (withMoments) {
    point.moments = {totals[1], {}, Vector(totals + at.second, totals + at.second + model_.rows())};
    model_.scaleSums(totals + at.first, point.moments.first);
  }
  Vector reached;
  model_.scaleSums(totals + at.reached, reached);
  addScaled(1, point.activity, reached);
  return reached;
}

void InteriorVariables::moveBlock(Block block, const double* z, double level, double* sums) {
  BlockScratch squaresScratch;
  double *squares = squaresScratch, *x = x_ + block.begin;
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
      ELP_SIMD_CHAINS
      for (size_t k = 0; k < block.size; k++) {
        const double change = z[k] - plainLog(x[k]);
        squares[k] = x[k] * (change * change < 1 ? change * change : 1);
        x[k] *= limitedFactor(change);
      }
    });
  }
  sums[kSquares] += sum(squares, block.size);
}

InteriorVariables::Move InteriorVariables::move(const Vector& u, double level, bool withMoments) {
  // With no barrier on the variables and no sharpening to come, the exponents of this pass are those of the next.
  const bool looksAhead = !model_.variables->isBounded() && model_.sharpness == 1;
  const Layout at(model_, withMoments);
  const size_t width = kMoveTotals + (looksAhead ? at.width : 0);
  model_.unscale(u, userU_);
  const double* totals = evaluator_.sweeper().run(width, [&](Block block, double* sums) {
    BlockScratch exponents;
    readExponents(block, exponents);
    moveBlock(block, exponents, level, sums);
    if (looksAhead) addLinearisation(block, exponents, level, at, sums + kMoveTotals);
  });
  nextTotals_.assign(totals + kMoveTotals, totals + width);
  return {std::sqrt(totals[kSquares] / totals[kMass]), {totals[kProducts], totals[kSizes]}};
}

}  // namespace elp
