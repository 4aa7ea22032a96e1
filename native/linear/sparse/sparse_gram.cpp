#include "linear/sparse/sparse_gram.h"

#include <cmath>
#include <tuple>
#include <utility>

#include "linear/sparse/shared_pattern.h"

namespace elp {
namespace {

// How many tails ahead to fetch: each lies somewhere else in A.
constexpr size_t kAhead = 12;

// The length of the longest column to keep. The columns left out must account for most of the products. On ranks each
// costs a step of conjugate gradients, so they must be few. In a ProductForm, each pair costs a product for each row.
size_t longestKept(const SparseMatrix& A, bool isAlone) {
  constexpr size_t kFewLeftOut = 50, kShort = 200;
  const size_t* starts = A.columns().starts.data();
  std::vector<size_t> lengths;
  for (size_t i = 0; i < A.cols(); i++) {
    if (starts[i + 1] - starts[i] > kShort) lengths.push_back(starts[i + 1] - starts[i]);
  }
  std::sort(lengths.rbegin(), lengths.rend());
  lengths.push_back(kShort);
  size_t longest = A.rows();
  double rest = A.entryPairs(), cheapest = rest / 4;
  for (size_t count = 1; count < lengths.size(); count++) {
    rest -= squared(static_cast<double>(lengths[count - 1]));
    const double updates = static_cast<double>(A.rows()) * squared(static_cast<double>(count));
    if (count > kFewLeftOut && (!isAlone || updates > A.entryPairs() - rest)) break;
    if (lengths[count] < lengths[count - 1] && rest < cheapest)
      std::tie(longest, cheapest) = std::pair(lengths[count], rest / 2);
  }
  return longest;
}

}  // namespace

double SparseGram::analysisCost(const SparseMatrix& A) {
  const auto entries = static_cast<double>(A.entries());
  // Columns so long that they would make up most of the products are likely to be left out.
  return 12 * entries + 0.5 * std::min(A.entryPairs(), 400 * entries) + 30 * static_cast<double>(A.rows());
}

SparseGram::SparseGram(const SparseMatrix& A, const Vector& rowScale, Team& team, double memoryBytes)
    : A_(A), rowScale_(rowScale), team_(team), sums_(A.rows(), static_cast<double>(sizeof(Tail) * A.entries())) {
  const auto fixedBytes = static_cast<double>(sizeof(Tail) * A.entries() + sizeof(double) * A.cols()) + scratchBytes();
  if (A.entries() >= kNoIndex || fixedBytes > memoryBytes) throw std::bad_alloc();
  listTails(longestKept(A, team.ranks().isAlone()));
  // The ordering and the factor's assembly need several copies of the pattern.
  constexpr double kBytesPerItem = 48;
  const double mostItems = std::min((memoryBytes - fixedBytes) / kBytesPerItem, 0.3 * INT32_MAX);
  findPattern(mostItems);
  Ranks& ranks = team.ranks();
  if (!ranks.isAlone()) pattern_ = sharedPattern(pattern_, mostItems, team);
  const auto items = static_cast<double>(pattern_.items.size()), cols = static_cast<double>(A.cols());
  isComplete_ = ranks.all(isComplete_);
  formingCost_ = ranks.largest(formingCost_ + (2 * items + cols));
  bytes_ = ranks.largest(tails_.bytes() + pattern_.bytes() + sizeof(double) * (2 * items + cols));
}

void SparseGram::listTails(size_t longest) {
  const size_t* starts = A_.columns().starts.data();
  const uint32_t* rows = A_.columns().rows.data();
  tails_ = groupIntoLines<Tail>(team_, A_.rows(), {A_.cols(), A_.entries()}, [=](uint32_t i, auto add) {
    const auto first = static_cast<uint32_t>(starts[i]), end = static_cast<uint32_t>(starts[i + 1]);
    for (uint32_t k = first; k < end && end - first <= longest; k++) add(rows[k], {i, k, end});
  });
  isComplete_ = tails_.items.size() == A_.entries();
  for (size_t i = 0; !isComplete_ && i < A_.cols(); i++) {
    if (starts[i + 1] - starts[i] > longest) leftOut_.push_back(i);
  }

  constexpr double kCostPerTail = 3, kCostPerProduct = 0.7, kCostPerTask = 2e5;
  double open = 0;
  for (size_t j = 0, first = 0; j < A_.rows(); j++) {
    size_t products = 0;
    for (const Tail& tail : tails_[j]) products += tail.end - tail.first;
    open += kCostPerTail * static_cast<double>(tails_[j].size() + 3) + kCostPerProduct * static_cast<double>(products);
    if (open < kCostPerTask && j + 1 < A_.rows()) continue;
    tasks_.push_back({first, j + 1 - first});
    formingCost_ += std::exchange(open, 0);
    first = j + 1;
  }
}

// Writes row j's line of the pattern, and returns its length. `seenBy` holds no mark of this row.
size_t SparseGram::listCoupled(uint32_t j, uint32_t* seenBy, uint32_t* line) const {
  const uint32_t* rows = A_.columns().rows.data();
  const auto tails = tails_[j];
  const auto forCoupled = [&](auto visit) {
    for (const Tail& tail : tails) {
      if (&tail + kAhead < tails.end()) __builtin_prefetch(rows + (&tail)[kAhead].first);
      for (uint32_t k = tail.first + 1, end = tail.end; k < end; k++) visit(rows[k]);
    }
  };
  const uint32_t mark = j + 1;
  size_t count = 0, products = 0;
  line[count++] = j;
  for (const Tail& tail : tails) products += tail.end - tail.first;
  if (2 * products < A_.rows() - j) {
    forCoupled([&](uint32_t row) { line[count] = row, count += std::exchange(seenBy[row], mark) != mark; });
    return count;
  }
  // Where rows recur many times, it is faster to mark them, with no dependent loads, and collect them afterwards.
  forCoupled([=](uint32_t row) { seenBy[row] = mark; });
  for (uint32_t row = j + 1; row < A_.rows(); row++) line[count] = row, count += seenBy[row] == mark;
  return count;
}

void SparseGram::findPattern(double mostItems) {
  std::vector<Indices> found(tasks_.size());
  std::atomic<size_t> total{0};
  pattern_.starts.assign(A_.rows() + 1, 0);
  ScratchPool<uint32_t> pool(2 * A_.rows() + 1, tails_.bytes());
  team_.forEach(tasks_.size(), [&](size_t task) {
    pool.lend([&](uint32_t* seenBy) {
      uint32_t* line = seenBy + A_.rows();
      for (size_t j = tasks_[task].begin; j < tasks_[task].begin + tasks_[task].size; j++) {
        const size_t count = pattern_.starts[j + 1] = listCoupled(static_cast<uint32_t>(j), seenBy, line);
        found[task].insert(found[task].end(), line, line + count);
      }
    });
    if (static_cast<double>(total += found[task].size()) > mostItems) throw std::bad_alloc();
  });
  std::partial_sum(pattern_.starts.begin(), pattern_.starts.end(), pattern_.starts.begin());
  pattern_.items.resize(total);
  team_.forEach(tasks_.size(), [&](size_t task) {
    std::copy(found[task].begin(), found[task].end(), &pattern_.items[pattern_.starts[tasks_[task].begin]]);
  });
}

// `sums` is all zeros, before and after.
template <class Values>
void SparseGram::formRows(Block block, Values entries, double* sums) {
  const uint32_t* rows = A_.columns().rows.data();
  const double* weights = weights_.data();
  for (size_t j = block.begin; j < block.begin + block.size; j++) {
    const auto tails = tails_[j];
    const double scale = rowScale_[j];
    double diagonal = 0;
    for (const Tail& tail : tails) {
      if (&tail + kAhead < tails.end()) {
        const Tail& later = (&tail)[kAhead];
        __builtin_prefetch(rows + later.first);
        __builtin_prefetch(weights + later.column);
        if constexpr (std::is_pointer_v<Values>) __builtin_prefetch(entries + later.first);
        if constexpr (std::is_pointer_v<Values>) __builtin_prefetch(entries + later.end - 1);
      }
      const double factor = weights[tail.column] * (entries[tail.first] * scale);
      diagonal += factor * entries[tail.first];
      const size_t below = tail.first + size_t{1};
      scatterProducts(tail.end - below, rows + below, entries + below, factor, sums);
    }
    sums[j] = diagonal;
    for (size_t k = pattern_.starts[j]; k < pattern_.starts[j + 1]; k++) {
      values_[k] = std::exchange(sums[pattern_.items[k]], 0) * rowScale_[pattern_.items[k]];
    }
  }
}

void SparseGram::form(const ColumnWeights& weights) {
  if (!values_.data()) {
    weights_ = Buffer<double>(A_.cols());
    values_ = Buffer<double>(pattern_.items.size());
  }
  forBlocksInParallel(team_, A_.cols(), [&](Block block) {
    BlockScratch scratch;
    std::copy_n(weights(block, scratch), block.size, &weights_[block.begin]);
  });
  team_.forEach(tasks_.size(), [&](size_t task) {
    const double* entries = A_.columns().values.data();
    sums_.lend([&](double* sums) {
      if (entries) {
        formRows(tasks_[task], entries, sums);
      } else {
        formRows(tasks_[task], Ones{}, sums);
      }
    });
  });
  team_.combine(values_.data(), values_.size());
}

void SparseGram::multiply(const Vector& v, Vector& out) {
  const size_t size = v.size(), *starts = pattern_.starts.data();
  const uint32_t* rows = pattern_.items.data();
  if (mirror_.size() != size) {
    mirror_ = groupIntoLines<Mirrored>(team_, size, {size, starts[size]}, [=](uint32_t j, auto add) {
      for (size_t k = starts[j] + 1; k < starts[j + 1]; k++) add(rows[k], {j, static_cast<uint32_t>(k)});
    });
  }
  out.resize(size);
  const size_t tasks = chunkCount(2 * starts[size], 1, size);
  team_.forEach(tasks, [&, values = values_.data(), in = v.data()](size_t task) {
    const Block part = partOf(size, task, tasks);
    for (size_t j = part.begin; j < part.begin + part.size; j++) {
      double earlier = 0;
      for (const auto [row, item] : mirror_[j]) earlier += values[item] * in[row];
      out[j] = earlier + gatherProducts(starts[j + 1] - starts[j], rows + starts[j], values + starts[j], in);
    }
  });
}

}  // namespace elp
