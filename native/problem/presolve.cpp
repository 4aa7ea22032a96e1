#include "problem/presolve.h"

#include <algorithm>
#include <cmath>

#include "kernels/elementary.h"

namespace elp {
namespace {

// Each round costs passes over A. Variables that only later rounds would remove are driven to zero by Newton's method.
constexpr uint8_t kMostRounds = 16;

// exp is exactly zero below −746.
constexpr double kUnderflowDepth = 800;

bool hasZeroLimit(const Model& model) {
  for (size_t j = 0; j < model.rows(); j++) {
    if (model.isHard(j) && (model.lower[j] == 0 || model.upper[j] == 0)) return true;
  }
  return false;
}

// Below this target, a row's terms and its allowed error may be denormal.
constexpr double kNearlyDenormal = 1e-250;

// The power of two that centres the sizes of the rows' ends on 1, if some end is nearly denormal. Returns 1 if x has
// bounds, which cannot be scaled.
double magnificationFor(const Model& model) {
  double least = kInfinity, largest = 0;
  for (const Vector* ends : {&model.lower, &model.upper}) {
    for (const double end : *ends) {
      if (end != 0 && std::isfinite(end))
        least = std::min(least, std::abs(end)), largest = std::max(largest, std::abs(end));
    }
  }
  if (least >= kNearlyDenormal || model.isBounded()) return 1;
  return std::ldexp(1.0, std::clamp(-(std::ilogb(least) + std::ilogb(largest)) / 2, 0, 1000));
}

}  // namespace

Presolve::Presolve(const Model& original, Team& team) : original_(original) {
  if (original.hasEntries()) passRunner_.emplace(*original.columns(), team);
}

void Presolve::reduce() {
  magnification_ = magnificationFor(original_);
  if (!passRunner_) return;
  const bool needsLiveSigns = original_.variables->anyZero() && hasZeroLimit(original_);
  bool found = markForcingRows(needsLiveSigns ? liveSigns() : original_.structure->signs);
  while (found) {
    removeForcedVariables();
    found = rounds_ < kMostRounds && markForcingRows(liveSigns());
  }
}

Model Presolve::reduced() const {
  Data model = original_;
  model.removed = removedIn_;
  if (magnification_ == 1) return {original_.structure, std::move(model)};
  model.logUnit = portable::log(magnification_);
  model.typicalExponent += model.logUnit;
  scale(magnification_, model.lower);
  scale(magnification_, model.upper);
  if (model.neutralMultipliers.empty()) scale(magnification_, model.givenSoftness);
  return {original_.structure, std::move(model)};
}

size_t Presolve::forcingRows() const {
  return forcedIn_.size() - static_cast<size_t>(std::count(forcedIn_.begin(), forcedIn_.end(), 0));
}

// The signs in each row among the variables that can be above zero.
std::vector<RowSigns> Presolve::liveSigns() const {
  const size_t m = original_.rows();
  const Model model = reduced();
  const double* sums = passRunner_->run(2 * m, [&](Block block, double* sums) {
    BlockScratch isLive;
    model.readBase(block, isLive);
    for (size_t i = 0; i < block.size; i++)
      isLive[i] = isLive[i] > -kInfinity && model.variables->upperOf(block.begin + i) > 0;
    // In rows of ones, a product counts the live variables far sooner than a visit of each entry.
    if (!model.structure->margins.empty()) return model.columns()->addProduct(block, isLive, sums, nullptr);
    model.columns()->visit(block, [&](size_t j, size_t i, double a) { sums[a > 0 ? j : m + j] += isLive[i]; });
  });
  std::vector<RowSigns> signs(m);
  for (size_t j = 0; j < m; j++) signs[j] = {sums[j] > 0, sums[m + j] > 0};
  return signs;
}

bool Presolve::markForcingRows(const std::vector<RowSigns>& signs) {
  const auto round = static_cast<int8_t>(rounds_ + 1);
  bool found = false;
  for (size_t j = 0; j < signs.size(); j++) {
    const auto [positive, negative] = signs[j];
    if (!original_.isHard(j) || isForcing(j)) continue;
    if ((original_.lower[j] > 0 && !positive) || (original_.upper[j] < 0 && !negative)) sawUnreachableRow_ = true;
    if (positive == negative || (positive ? original_.upper : original_.lower)[j] != 0) continue;
    forcedIn_.resize(signs.size());
    forcedIn_[j] = positive ? static_cast<int8_t>(-round) : round;
    found = true;
  }
  return found;
}

void Presolve::removeForcedVariables() {
  rounds_++;
  if (!removedIn_) removedIn_ = std::make_shared<std::vector<uint8_t>>(original_.cols());
  // These weights take the entries of the forcing rows to about 1, so that none underflows in the product.
  Vector isForcing(forcedIn_.size());
  for (size_t j = 0; j < isForcing.size(); j++)
    isForcing[j] = std::abs(forcedIn_[j]) == rounds_ ? std::max(original_.structure->rowScale[j], 1.0) : 0;
  const double* counts = passRunner_->run(2, [&](Block block, double* sums) {
    BlockScratch base, inForcingRows;
    original_.readBase(block, base);
    std::fill_n(inForcingRows.values, block.size, 0.0);
    original_.columns()->addTransposedMagnitude(block, isForcing.data(), inForcingRows);
    for (size_t i = 0, column = block.begin; i < block.size; i++, column++) {
      uint8_t& removed = (*removedIn_)[column];
      if (inForcingRows[i] == 0 || removed) continue;
      if (original_.variables->lowerOf(column) > 0) {
        sums[0]++;
      } else if (base[i] > -kInfinity && original_.variables->upperOf(column) > 0) {
        removed = rounds_;
        sums[1]++;
      }
    }
  });
  sawUnreachableRow_ = sawUnreachableRow_ || counts[0] > 0;
  removedVariables_ += counts[1];
}

// A row of a later round may raise the exponent of a variable removed earlier, so the rounds are undone last first.
void Presolve::restore(Vector& u, const Absorption& absorbed, bool underflow) const {
  const size_t m = original_.rows();
  // Rows of ones can all take the largest move that any of them needs, which saves a visit of each entry.
  const bool areOnes = !original_.structure->margins.empty();
  Vector userU;
  for (uint8_t round = rounds_; round > 0; round--) {
    userU = u;
    for (size_t j = 0; j < m; j++) userU[j] += absorbed.of(j);
    original_.unscale(userU, userU);
    const auto body = [&](Block block, double* sums) {
      BlockScratch excess;
      original_.readBase(block, excess);
      for (size_t i = 0; i < block.size; i++) excess[i] = underflow ? excess[i] + kUnderflowDepth : 0;
      original_.columns()->addTransposed(block, userU.data(), excess);
      if (areOnes) {
        for (size_t i = 0; i < block.size; i++)
          *sums = std::max(*sums, (*removedIn_)[block.begin + i] == round ? excess[i] : 0);
        return;
      }
      original_.columns()->visit(block, [&](size_t j, size_t i, double a) {
        if (std::abs(forcedIn_[j]) != round || (*removedIn_)[block.begin + i] != round) return;
        sums[j] = std::max(sums[j], excess[i] / std::abs(a));
      });
    };
    const double* most = areOnes ? passRunner_->run(1, body, 1) : passRunner_->run(m, body, m);
    for (size_t j = 0; j < m; j++) {
      constexpr double kRoom = 1 + 1e-6;
      const double needed = std::abs(forcedIn_[j]) == round ? most[areOnes ? 0 : j] : 0;
      if (needed > 0) u[j] += std::copysign(kRoom * needed / original_.structure->rowScale[j], forcedIn_[j]);
    }
  }
}

}  // namespace elp
