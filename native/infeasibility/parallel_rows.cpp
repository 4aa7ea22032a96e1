#include "infeasibility/parallel_rows.h"

#include <cmath>
#include <cstring>

#include "infeasibility/ray.h"
#include "kernels/elementary.h"

namespace elp {
namespace {

constexpr uint64_t kMixer = 0x9e3779b97f4a7c15;
// Sums of parallel rows differ by rounding, so keys are compared without these last bits.
constexpr int kRoundedBits = 16;
// A conflict must exceed kToleranceMargin tolerances, as each row may miss by one. A row of both signs is measured
// against |A|x, which is not yet known, so its typical value is multiplied by kTermsMargin.
constexpr double kToleranceMargin = 4, kTermsMargin = 1e4;
// Keys may agree by chance, and each certificate takes a pass to check.
constexpr int kMostChecks = 3;

// For each row, the first row with about the same key; or the row itself if its key is not a positive finite number.
std::vector<uint32_t> leadersOf(const Vector& keys) {
  int bits = 1;
  while ((size_t{1} << bits) < 2 * keys.size()) bits++;
  const auto rounded = [&](size_t row) {
    uint64_t word;
    std::memcpy(&word, &keys[row], sizeof word);
    return (word + (uint64_t{1} << (kRoundedBits - 1))) >> kRoundedBits;
  };
  std::vector<uint32_t> table(size_t{1} << bits, UINT32_MAX), leaders(keys.size());
  for (uint32_t j = 0; j < keys.size(); j++) {
    leaders[j] = j;
    if (!(keys[j] > 0 && keys[j] < kInfinity)) continue;
    size_t place = rounded(j) * kMixer >> (64 - bits);
    while (table[place] != UINT32_MAX && rounded(table[place]) != rounded(j)) place = (place + 1) & (table.size() - 1);
    if (table[place] == UINT32_MAX) table[place] = j;
    leaders[j] = table[place];
  }
  return leaders;
}

// A test that needs no pass: parallel rows have the same ratio Σᵢ|Aⱼᵢ| / maxᵢ|Aⱼᵢ|, whatever their scales.
bool mayHaveParallelRows(const Model& model) {
  const Structure& structure = *model.structure;
  if (!structure.margins.empty()) return false;
  Vector keys(model.rows());
  for (size_t j = 0; j < keys.size(); j++)
    keys[j] = model.isHard(j) ? structure.totals[j] * structure.rowScale[j] / structure.largest[j] : 0;
  const std::vector<uint32_t> leaders = leadersOf(keys);
  for (size_t j = 0; j < keys.size(); j++) {
    if (leaders[j] != j) return true;
  }
  return false;
}

// The product of each scaled row with a fixed pseudo-random vector, whose entries lie between 1 and 2.
Vector signaturesOf(const Model& model, PassRunner& passRunner) {
  const double* sums = passRunner.run(model.rows(), [&](Block block, double* sums) {
    BlockScratch numbers;
    for (size_t i = 0; i < block.size; i++) {
      uint64_t word = (model.structure->whole.firstColumn + block.begin + i + 1) * kMixer;
      word = (word ^ (word >> 32)) * kMixer >> 12 | 0x3ff0000000000000;
      std::memcpy(&numbers.values[i], &word, sizeof word);
    }
    model.columns()->addProduct(block, numbers, sums, nullptr);
  });
  Vector signatures;
  model.scaleSums(sums, signatures);
  return signatures;
}

}  // namespace

Vector conflictOfParallelRows(const Model& model, PassRunner& passRunner, double tolerance) {
  if (!mayHaveParallelRows(model)) return {};
  const Structure& structure = *model.structure;
  const size_t m = model.rows();
  const Vector signatures = signaturesOf(model, passRunner);
  Vector keys(m);
  for (size_t j = 0; j < m; j++) keys[j] = model.isHard(j) ? std::abs(signatures[j]) / structure.largest[j] : 0;
  const std::vector<uint32_t> leaders = leadersOf(keys);

  // Multiplied by unitOf, all rows of a group are equal. `highest` and `lowest` hold each group's rows with the highest
  // floor and the lowest ceiling.
  const auto unitOf = [&](size_t j) { return std::copysign(1 / structure.largest[j], signatures[j]); };
  const auto floorOf = [&](size_t j) { return model.support(j, unitOf(j)); };
  const auto ceilingOf = [&](size_t j) { return -model.support(j, -unitOf(j)); };
  std::vector<uint32_t> highest = leaders, lowest = leaders;
  for (uint32_t j = 0, checks = 0; j < m && checks < kMostChecks; j++) {
    if (leaders[j] == j) continue;
    uint32_t &high = highest[leaders[j]], &low = lowest[leaders[j]];
    if (floorOf(j) > floorOf(high)) high = j;
    if (ceilingOf(j) < ceilingOf(low)) low = j;
    double size = std::max(std::abs(floorOf(high)), std::abs(ceilingOf(low)));
    if (structure.signs[j].positive && structure.signs[j].negative) {
      const double terms = structure.totals[j] * structure.rowScale[j] / structure.largest[j];
      size = std::max(size, kTermsMargin * terms * portable::exp(model.typicalExponent));
    }
    if (!(floorOf(high) - ceilingOf(low) > kToleranceMargin * tolerance * size)) continue;
    Vector y(m);
    y[high] += unitOf(high);
    y[low] -= unitOf(low);
    if (provesInfeasible(model, passRunner, y)) return y;
    checks++;
  }
  return {};
}

}  // namespace elp
