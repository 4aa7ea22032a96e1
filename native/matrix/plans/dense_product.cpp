#include "matrix/plans/dense_product.h"

#include "kernels/elementary.h"
#include "kernels/extremes.h"

namespace elp {
namespace {

template <class Body>
void forLinesOf(TableShape shape, Team& team, Body body) {
  const size_t tasks = chunkCount(shape.height * shape.width, 0, shape.height);
  team.forEach(tasks, [&](size_t task) {
    Vector scratch(shape.width);
    forBlocks(partOf(shape.height, task, tasks), 1, [&](Block line) { body(line.begin, scratch.data()); });
  });
}

}  // namespace

// A line takes the stored Gibbs matrix where that gives a sound sum, and otherwise makes its terms from their
// exponents.
class DenseGibbs::Product final : public GibbsProduct {
 public:
  explicit Product(DenseGibbs& gibbs)
      : gibbs_(gibbs), shape_(gibbs.shape_), sums_(shape_.height), tops_(shape_.height) {}

  void apply(double rate, Vector& values) override {
    gibbs_.setRate(rate);
    logs_ = values;
    top_ = rangeOf(logs_.data(), logs_.size()).highest;
    for (double& value : values) value -= top_;
    factors_.resize(shape_.width);
    portable::expOfEach(values.data(), values.size(), factors_.data());
    values.resize(shape_.height);
    forLinesOf(shape_, gibbs_.team_, [&](size_t line, double* terms) {
      tops_[line] = top_;
      sums_[line] = dot(gibbsLine(line), factors_.data(), shape_.width);
      if (sums_[line] < kLeastSoundSum) {
        tops_[line] = writeTerms(line, terms);
        sums_[line] = sum(terms, shape_.width);
      }
      values[line] = tops_[line] + plainLog(sums_[line]) - rate * gibbs_.leastCosts_[line];
    });
  }

  void average(Vector& values) override {
    const Vector given = values;
    Vector weighted = values;
    multiplyEntries(factors_.data(), weighted.data(), weighted.size());
    values.resize(shape_.height);
    forLinesOf(shape_, gibbs_.team_, [&](size_t line, double* terms) {
      const bool isStored = tops_[line] == top_;
      if (!isStored) writeTerms(line, terms);
      values[line] =
          dot(isStored ? gibbsLine(line) : terms, (isStored ? weighted : given).data(), shape_.width) / sums_[line];
    });
  }

 private:
  const double* gibbsLine(size_t line) const { return &gibbs_.gibbsMatrix_[line * shape_.width]; }

  // Writes a line's terms divided by the largest, and returns the logarithm of the largest.
  double writeTerms(size_t line, double* terms) const {
    std::copy(logs_.begin(), logs_.end(), terms);
    addScaled(-gibbs_.rate_, &gibbs_.costs_[line * shape_.width], terms, shape_.width);
    const double top = rangeOf(terms, shape_.width).highest;
    vectorized([=, size = shape_.width] {
      ELP_SIMD_CHAINS
      for (size_t k = 0; k < size; k++) terms[k] = cappedExp(terms[k] - top);
    });
    return top;
  }

  DenseGibbs& gibbs_;
  const TableShape shape_;
  Vector logs_, factors_;
  double top_ = 0;
  // Line i's sum, with its least cost taken out, is sums_[i]·exp(tops_[i]).
  Vector sums_, tops_;
};

DenseGibbs::DenseGibbs(TableShape shape, Buffer<double> costs, Team& team)
    : shape_(shape), team_(team), costs_(std::move(costs)), gibbsMatrix_(costs_.size()), leastCosts_(shape.height) {
  forLinesOf(shape_, team_, [&](size_t line, double*) {
    double* own = &costs_[line * shape_.width];
    const double least = leastCosts_[line] = rangeOf(own, shape_.width).lowest;
    for (size_t k = 0; k < shape_.width; k++) own[k] -= least;
  });
}

std::unique_ptr<GibbsProduct> DenseGibbs::product() { return std::make_unique<Product>(*this); }

void DenseGibbs::setRate(double rate) {
  if (rate == rate_) return;
  rate_ = -1;
  forBlocksInParallel(team_, costs_.size(), [&](Block block) {
    vectorized([=, costs = &costs_[block.begin], entries = &gibbsMatrix_[block.begin]] {
      ELP_SIMD_CHAINS
      for (size_t k = 0; k < block.size; k++) entries[k] = cappedExp(-rate * costs[k]);
    });
  });
  rate_ = rate;
}

}  // namespace elp
