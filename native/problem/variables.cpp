#include "problem/variables.h"

#include <algorithm>
#include <cmath>
#include <mutex>

#include "kernels/elementary.h"
#include "kernels/extremes.h"
#include "kernels/simd.h"
#include "matrix/pass_runner.h"
#include "runtime/failure.h"

namespace elp {
namespace {

constexpr const char* kExpectedC = "a finite number or -Infinity";

std::string placeOf(const char* field, const NumberView& view, size_t index) {
  return view.isConstant() ? field : indexed(field, index);
}

double logPrior(const NumberView& view, size_t index, double prior) {
  if (!(prior >= 0 && prior < kInfinity))
    rejectInput(placeOf("prior", view, index), "a finite number, 0 or more", prior);
  return portable::log(prior);
}

Range checkPrior(const NumberView& view, Block block, const double* prior) {
  const Range range = rangeOf(prior, block.size);
  for (size_t i = 0; (range.hasInvalid || range.lowest < 0) && i < block.size; i++)
    logPrior(view, block.begin + i, prior[i]);
  return range;
}

void computeBase(const VariablesInput& input, Block block, double* base) {
  BlockScratch prior, logs;
  input.c.read(block.begin, block.size, base);
  input.prior.read(block.begin, block.size, prior);
  checkPrior(input.prior, block, prior);
  portable::logOfEach(prior, block.size, logs);
  for (size_t i = 0; i < block.size; i++) base[i] = (input.cScale * base[i] - 1) + logs[i];
}

}  // namespace

Variables::Variables(const VariablesInput& input, size_t count, Team& team) : given_(input), count_(count) {
  if (input.hasPlainBase()) {
    values_ = input.c.doubles();
    singleValues_ = input.c.floats();
    factor_ = input.cScale;
    offset_ = ((input.c.isConstant() ? input.cScale * input.c.constant : 0) - 1) +
              logPrior(input.prior, 0, input.prior.constant);
  } else if (input.readsPriorInPlace() && std::isfinite(input.c.constant)) {
    prior_ = input.prior.doubles();
    offset_ = input.cScale * input.c.constant - 1;
  } else {
    ownValues_ = Buffer<double>(count);
    values_ = ownValues_.data();
  }
  Ranks& ranks = team.ranks();
  if (ranks.any(input.isBounded())) {
    lower_ = Buffer<double>(count);
    upper_ = Buffer<double>(count);
  }
  std::mutex mutex;
  forBlocksInParallel(team, count, [&](Block block) {
    BlockScratch base;
    const Range range = checkBases(input, block, base);
    if (isBounded()) checkBounds(input, block, base);
    const bool anyZero =
        range.lowest == -kInfinity || (isBounded() && rangeOf(&upper_[block.begin], block.size).lowest == 0);
    const std::lock_guard lock(mutex);
    anyZero_ = anyZero_ || anyZero;
    highestBase_ = std::max(highestBase_, range.highest);
    lowestBase_ = std::min(lowestBase_, range.lowestFinite);
  });
  anyZero_ = ranks.any(anyZero_);
  highestBase_ = ranks.largest(highestBase_);
  lowestBase_ = ranks.least(lowestBase_);
}

// Returns the range of the block's bases. If there are bounds, it also leaves the bases in `base`.
Range Variables::checkBases(const VariablesInput& input, Block block, double* base) {
  if (prior_) {
    const Range range = checkPrior(input.prior, block, prior_ + block.begin);
    const double lowest = portable::log(range.lowest) + offset_;
    if (range.lowest > 0 && !isBounded()) return {lowest, lowest, portable::log(range.highest) + offset_, false};
  }
  if (ownValues_.data()) computeBase(input, block, &ownValues_[block.begin]);
  readBase(block, base);
  const Range range = rangeOf(base, block.size);
  for (size_t i = 0; range.hasInvalid && i < block.size; i++) {
    if (!(base[i] < kInfinity))
      rejectInput(placeOf("c", input.c, block.begin + i), kExpectedC, input.c[block.begin + i]);
  }
  return range;
}

void Variables::checkBounds(const VariablesInput& input, Block block, const double* base) {
  input.xLower.read(block.begin, block.size, &lower_[block.begin]);
  input.xUpper.read(block.begin, block.size, &upper_[block.begin]);
  for (size_t i = block.begin; i < block.begin + block.size; i++) {
    if (!(lower_[i] >= 0 && lower_[i] < kInfinity)) {
      rejectInput(placeOf("xLower", input.xLower, i), "a finite number, 0 or more", lower_[i]);
    }
    if (!(upper_[i] >= lower_[i])) {
      rejectInput(placeOf("xUpper", input.xUpper, i), "at least " + indexed("xLower", i) + ", " + describe(lower_[i]),
                  upper_[i]);
    }
    if (lower_[i] > 0 && base[i - block.begin] == -kInfinity) {
      rejectInput(placeOf("xLower", input.xLower, i), "0, as c or the prior forces " + indexed("x", i) + " to zero",
                  lower_[i]);
    }
  }
}

void Variables::readGiven(Block block, double* c, double* prior) const {
  given_.c.read(block.begin, block.size, c);
  given_.prior.read(block.begin, block.size, prior);
  for (size_t i = 0; i < block.size; i++) c[i] *= given_.cScale;
}

void Variables::readBase(Block block, double* base) const {
  const auto scale = [&](auto* values) {
    vectorized([=, factor = factor_, offset = offset_] {
#pragma omp simd
      for (size_t i = 0; i < block.size; i++) base[i] = factor * values[i] + offset;
    });
  };
  if (prior_) {
    portable::logOfEach(prior_ + block.begin, block.size, base);
    if (offset_ != 0) scale(base);
    return;
  }
  if (singleValues_) return scale(singleValues_ + block.begin);
  if (!values_) {
    std::fill_n(base, block.size, offset_);
    return;
  }
  prefetchNext(values_, block, count_);
  scale(values_ + block.begin);
}

}  // namespace elp
