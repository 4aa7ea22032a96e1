#include "dual/estimator.h"

#include <cmath>

#include "dual/verdict.h"
#include "kernels/simd.h"
#include "matrix/quantised_matrix.h"

namespace elp {
namespace {

// The sums over columns: Σx, x₀·Ãᵀ(u − u₀), and the number of exponents that overflow.
enum Total : size_t { kEstimatedMass, kPaid, kOverflows, kFirstRowSum = 8 };

// `start` is x₀ or, for kIsChange false, the bases. `prices` becomes x, and `change` x − x₀.
template <bool kIsChange>
void exponentiate(size_t size, const double* start, double* prices, double* change, double* totals) {
  vectorized([=] {
    BlockScratch powers;
    const auto exponent = [=](size_t i) ELP_INLINE_LAMBDA { return kIsChange ? prices[i] : start[i] + prices[i]; };
    ELP_SIMD_CHAINS
    for (size_t i = 0; i < size; i++) powers.values[i] = cappedExp(exponent(i));
    double mass = 0, paid = 0, overflows = 0;
#pragma omp simd reduction(+ : mass, paid, overflows)
    for (size_t i = 0; i < size; i++) {
      const double before = kIsChange ? start[i] : 0, z = exponent(i);
      const double x = kIsChange ? before * powers.values[i] : powers.values[i];
      mass += x;
      paid += before * prices[i];
      overflows += z < kLargestExponent ? 0.0 : 1.0;
      prices[i] = x;
      change[i] = x - before;
    }
    totals[kEstimatedMass] += mass;
    totals[kPaid] += paid;
    totals[kOverflows] += overflows;
  });
}

// Σ x a² from the sums of squares about the quantised matrix's centres.
void setMoments(const Model& model, const Vector& squares, Point& point) {
  point.moments = {point.mass, point.activity, Vector(model.rows())};
  for (size_t j = 0; j < model.rows(); j++) {
    const double scale = model.structure->rowScale[j], centre = model.structure->quantised->centres()[j] * scale;
    point.moments.second[j] = squares[j] * scale * scale + centre * (2 * point.activity[j] - centre * point.mass);
  }
}

}  // namespace

void estimate(const Model& model, PassRunner& passRunner, const Point* exact, const double* x, Point& point,
              bool withMoments) {
  const QuantisedMatrix& quantised = *model.structure->quantised;
  const size_t m = model.rows(), size = quantised.sumsSize();
  Vector move = point.u, userMove;
  if (exact) addScaled(-1, exact->u, move);
  model.unscale(move, userMove);
  const QuantisedMatrix::Multipliers multipliers = quantised.prepare(userMove);

  const auto body = [&](Block tile, double* sums) {
    BlockScratch values, change;
    quantised.setPrices(tile, multipliers, values);
    if (exact) {
      exponentiate<true>(tile.size, x + tile.begin, values, change, sums);
    } else {
      model.readBase(tile, change);
      exponentiate<false>(tile.size, change, values, change, sums);
    }
    quantised.addProduct(tile, change, sums + kFirstRowSum);
    if (withMoments) quantised.addSquares(tile, values, sums + kFirstRowSum + size);
  };
  const double* totals = passRunner.runTiles(quantised.tileWidth(), quantised.passCost(),
                                             kFirstRowSum + (withMoments ? 2 : 1) * size, body);

  model.scaleSums(quantised.productOf(totals + kFirstRowSum).data(), point.activity);
  if (exact) addScaled(1, exact->activity, point.activity);
  point.mass = totals[kEstimatedMass];
  point.conjugate = point.mass + (exact ? dot(exact->activity, move) - totals[kPaid] : 0);
  point.gain = point.conjugate - dot(point.u, point.activity);
  point.overflowed = totals[kOverflows] > 0;
  point.magnitude.resize(m);
  for (size_t j = 0; j < m; j++) {
    const bool isMixed = model.structure->signs[j].positive && model.structure->signs[j].negative;
    const double guess = exact ? exact->magnitude[j] / exact->mass : model.structure->largest[j] / 4;
    point.magnitude[j] = std::max(std::abs(point.activity[j]), isMixed ? guess * point.mass : 0);
  }
  if (withMoments) {
    setMoments(model, quantised.squaresOf(totals + kFirstRowSum + size), point);
  } else {
    point.moments.second.clear();
  }
  measure(model, point);
  point.isEstimate = true;
  // The prices Ãᵀu have only single precision.
  if (!exact) point.rounding += 1e-8 * point.mass;
}

}  // namespace elp
