#include "problem/absorption.h"

#include <algorithm>
#include <cmath>

#include "kernels/simd.h"

namespace elp {
namespace {

// Of a double's 53 bits this leaves room to add up 16 multipliers exactly.
constexpr int kBitsPerLayer = 48;

}  // namespace

Vector leadingDigits(const Vector& u) {
  double largest = 1;
  for (const double entry : u) largest = std::max(largest, std::abs(entry));
  const double grid = std::ldexp(1.0, std::ilogb(largest) - kBitsPerLayer);
  Vector leading(u.size());
  for (size_t j = 0; j < u.size(); j++) leading[j] = std::trunc(u[j] / grid) * grid;
  return leading;
}

void Absorption::add(const Vector& layer, const Vector& rowScale) {
  total_.resize(layer.size());
  size_.resize(layer.size());
  for (size_t j = 0; j < layer.size(); j++) total_[j] += layer[j], size_[j] += std::abs(layer[j]);
  multiplyEntries(rowScale.data(), layers_.emplace_back(layer).data(), layer.size());
}

// Knuth's two-sum keeps what each addition rounds away.
void Absorption::addPrices(const Matrix& A, Block block, double* base) const {
  if (layers_.empty()) return;
  BlockScratch price, lost;
  std::fill_n(lost.values, block.size, 0.0);
  for (const Vector& layer : layers_) {
    std::fill_n(price.values, block.size, 0.0);
    A.addTransposed(block, layer.data(), price);
    vectorized([=, price = price.values, lost = lost.values] {
#pragma omp simd
      for (size_t k = 0; k < block.size; k++) {
        const double rounded = base[k] + price[k], pricePart = rounded - base[k];
        const double error = (base[k] - (rounded - pricePart)) + (price[k] - pricePart);
        lost[k] += rounded > -kInfinity ? error : 0;
        base[k] = rounded;
      }
    });
  }
  addScaled(1, lost, base, block.size);
}

}  // namespace elp
