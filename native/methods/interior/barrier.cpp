#include "methods/interior/barrier.h"

#include <cmath>

#include "kernels/simd.h"

namespace elp {
namespace {

// One block of the arrays. An absent end has z = 0 and d = ∞, and drops out of every formula.
template <int kEndCount>
struct View {
  static constexpr int kEnds = kEndCount;
  double *weight, *response, *predictor, *step, *distance[2], *multiplier[2];

  // Δd/d
  ELP_INLINE double growth(int end, size_t k, double move) const { return (end ? -move : move) / distance[end][k]; }
  ELP_INLINE double product(int end, size_t k) const {
    const double value = distance[end][k] * multiplier[end][k];
    return multiplier[end][k] > 0 ? value : 0;
  }
  ELP_INLINE double aim(int end, size_t k, const Centring& centring) const {
    const double predicted = growth(end, k, predictor[k]);
    return centring.product / distance[end][k] +
           centring.secondOrder * multiplier[end][k] * predicted * (1 + predicted);
  }
  ELP_INLINE double multiplierStep(int end, size_t k, const Centring& centring) const {
    return aim(end, k, centring) - multiplier[end][k] * (1 + growth(end, k, step[k]));
  }
  // D
  ELP_INLINE double compliance(size_t k) const {
    const double value = response[k] / weight[k];
    return weight[k] > 0 ? value : 0;
  }
};

}  // namespace

Barrier::Barrier(size_t size, bool hasUpperEnds)
    : hasUpperEnds_(hasUpperEnds), weight_(size), response_(size), predictor_(size), step_(size) {
  for (int end = 0; end < (hasUpperEnds ? 2 : 1); end++) {
    distance_[end] = Buffer<double>(size);
    multiplier_[end] = Buffer<double>(size);
  }
}

template <class Loop>
void Barrier::run(Block block, Loop loop) const {
  const auto at = [&](const Buffer<double>& all) { return all.data() ? all.data() + block.begin : nullptr; };
  const auto runOn = [&](auto view) {
    view = {at(weight_),
            at(response_),
            at(predictor_),
            at(step_),
            {at(distance_[0]), at(distance_[1])},
            {at(multiplier_[0]), at(multiplier_[1])}};
    vectorized([=] { loop(view); });
  };
  if (hasUpperEnds_) {
    runOn(View<2>{});
  } else {
    runOn(View<1>{});
  }
}

void Barrier::place(size_t k, double weight, double below, double above, double mu) {
  weight_[k] = weight;
  for (int end = 0; end < (hasUpperEnds_ ? 2 : 1); end++) {
    distance_[end][k] = (end ? above : below) / weight;
    multiplier_[end][k] = mu / distance_[end][k];
  }
}

void Barrier::fix(size_t k) { place(k, 0, kInfinity, kInfinity, 0); }

void Barrier::readValues(Block block, const double* lower, const double* upper, double* values) const {
  run(block, [=](auto v) ELP_INLINE_LAMBDA {
#pragma omp simd
    for (size_t k = 0; k < block.size; k++) {
      const double length = v.weight[k] * v.distance[0][k], below = v.weight[k] > 0 ? length : 0;
      if constexpr (v.kEnds == 1) {
        values[k] = below;
      } else {
        // Measuring from the nearer end keeps more digits.
        const double fromUpper = upper[k] - v.weight[k] * v.distance[1][k], fromLower = lower[k] + below;
        values[k] = v.distance[1][k] < v.distance[0][k] ? fromUpper : fromLower;
      }
    }
  });
}

void Barrier::linearise(Block block, const double* inverseCurvature, double* gradient, double* totals) {
  run(block, [=](auto v) ELP_INLINE_LAMBDA {
    double ends = 0, products = 0, gap = 0;
#pragma omp simd reduction(+ : ends, products, gap)
    for (size_t k = 0; k < block.size; k++) {
      double curvature = v.weight[k] / inverseCurvature[k];
      for (int end = 0; end < v.kEnds; end++) {
        curvature += v.multiplier[end][k] / v.distance[end][k];
        ends += v.multiplier[end][k] > 0 ? 1.0 : 0.0;
        products += v.product(end, k);
        gap += v.weight[k] * v.product(end, k);
      }
      const double inverse = 1 / curvature, move = inverse * gradient[k];
      v.response[k] = v.weight[k] * (v.weight[k] > 0 ? inverse : 0);
      v.predictor[k] = v.weight[k] > 0 ? move : 0;
      gradient[k] = v.weight[k] * v.predictor[k];
    }
    totals[kEnds] += ends;
    totals[kProducts] += products;
    totals[kGap] += gap;
  });
}

void Barrier::predict(Block block, const double* priceChange, double* totals) {
  run(block, [=](auto v) ELP_INLINE_LAMBDA {
    double fall = 0, crossTerms = 0;
#pragma omp simd reduction(max : fall) reduction(+ : crossTerms)
    for (size_t k = 0; k < block.size; k++) {
      v.predictor[k] += v.compliance(k) * priceChange[k];
      for (int end = 0; end < v.kEnds; end++) {
        const double growth = v.growth(end, k, v.predictor[k]);
        fall = larger(fall, v.multiplier[end][k] > 0 ? larger(-growth, 1 + growth) : 0);
        crossTerms -= v.product(end, k) * growth * (1 + growth);
      }
    }
    totals[kFall] = larger(totals[kFall], fall);
    totals[kCrossTerms] += crossTerms;
  });
}

void Barrier::centre(Block block, const Centring& centring, double* moves) {
  run(block, [=](auto v) ELP_INLINE_LAMBDA {
#pragma omp simd
    for (size_t k = 0; k < block.size; k++) {
      double pull = v.aim(0, k, centring);
      if constexpr (v.kEnds == 2) pull -= v.aim(1, k, centring);
      v.step[k] = v.predictor[k] + v.compliance(k) * pull;
      moves[k] = v.weight[k] * v.step[k];
    }
  });
}

void Barrier::correct(Block block, const Centring& centring, const double* priceChange, double* totals) {
  run(block, [=](auto v) ELP_INLINE_LAMBDA {
    double fall = 0;
#pragma omp simd reduction(max : fall)
    for (size_t k = 0; k < block.size; k++) {
      v.step[k] += v.compliance(k) * priceChange[k];
      for (int end = 0; end < v.kEnds; end++) {
        const double z = v.multiplier[end][k], share = -v.multiplierStep(end, k, centring) / z;
        fall = larger(fall, z > 0 ? larger(-v.growth(end, k, v.step[k]), share) : 0);
      }
    }
    totals[kFall] = larger(totals[kFall], fall);
  });
}

void Barrier::advance(Block block, const Centring& centring, double length) {
  run(block, [=](auto v) ELP_INLINE_LAMBDA {
#pragma omp simd
    for (size_t k = 0; k < block.size; k++) {
      for (int end = 0; end < v.kEnds; end++) {
        v.multiplier[end][k] += length * v.multiplierStep(end, k, centring);
        v.distance[end][k] += length * (end ? -v.step[k] : v.step[k]);
      }
    }
  });
}

}  // namespace elp
