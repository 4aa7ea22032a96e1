#include "matrix/grids/grid_product.h"

#include "kernels/packed_product.h"
#include "kernels/symmetric.h"
#include "runtime/buffer.h"

namespace elp {
namespace {

// A panel has this many lines along the axis side by side: entry k of line l lies at k·kPanelLines + l.
constexpr size_t kPanelLines = kPackedWidth<double>;
// The cost of moving a cell into a panel and out again, in the units of Matrix::passCost.
constexpr double kCostPerGathered = 1.5;

}  // namespace

class GridProduct::Axis {
 public:
  Axis(const Grid& grid, size_t axis, Team& team)
      : team_(team),
        side_(grid.shape[axis]),
        stride_(grid.strideOf(axis)),
        lines_(grid.cells() / side_),
        panels_((lines_ + kPanelLines - 1) / kPanelLines),
        squaredSpacing_(squared(grid.spacing[axis])),
        block_(side_),
        factors_(panels_ * side_ * kPanelLines),
        inverseSums_(factors_.size()) {}

  void apply(double rate, Vector& values) {
    // No result is written until every panel's sums are sound, since one unsound panel halves the blocks of all.
    for (setGibbs(rate); !sumPanels(values); setGibbs(rate)) block_ = (block_ + 1) / 2;
    forPanels([&](size_t panel, double* logs, double*) {
      takeLogs(panel, logs);
      scatter(panel, logs, values.data());
    });
  }

  void average(Vector& values) {
    forPanels([&](size_t panel, double* terms, double* sums) {
      gather(panel, values.data(), 0, terms);
      multiplyEntries(&factors_[panel * panelSize()], terms, panelSize());
      for (size_t to = 0; to < blocks(); to++) sumBlock(panel, to, terms, skippedBelow_[panel * blocks() + to], sums);
      multiplyEntries(&inverseSums_[panel * panelSize()], sums, panelSize());
      scatter(panel, sums, values.data());
    });
  }

 private:
  size_t panelSize() const { return side_ * kPanelLines; }
  size_t blocks() const { return (side_ + block_ - 1) / block_; }
  Block entriesOf(size_t block) const { return {block * block_, std::min(block_, side_ - block * block_)}; }
  // The entries of inputTops_ or outputTops_ for one block, one for each line of the panel.
  double* ofBlock(Vector& values, size_t panel, size_t block) const {
    return &values[(panel * blocks() + block) * kPanelLines];
  }
  // The least steepness·distance² between two blocks.
  double nearestExponent(size_t to, size_t from) const {
    const size_t apart = to > from ? to - from : from - to;
    return apart == 0 ? 0 : steepness_ * squared(static_cast<double>((apart - 1) * block_ + 1));
  }

  // Calls body(panel, scratch, more scratch) for each panel. The second scratch has room for a panel and a block.
  template <class Body>
  void forPanels(Body body) {
    const size_t tasks = chunkCount(factors_.size() * (side_ / 8 + 4), 0, panels_);
    team_.forEach(tasks, [&](size_t task) {
      const Buffer<double> scratch(3 * panelSize(), false);
      forBlocks(partOf(panels_, task, tasks), 1, [&](Block panel) {
        if (!team_.mustStop()) body(panel.begin, scratch.data(), scratch.data() + panelSize());
      });
    });
  }

  // Calls move(first line, count, place of its first entry) for each run of the panel's lines that lie side by side.
  template <class Move>
  void forRuns(size_t panel, Move move) const {
    const size_t first = panel * kPanelLines, end = std::min(lines_, first + kPanelLines);
    for (size_t line = first, count; line < end; line += count) {
      count = std::min(end - line, stride_ - line % stride_);
      move(line - first, count, line / stride_ * side_ * stride_ + line % stride_);
    }
  }

  void gather(size_t panel, const double* values, double padding, double* entries) const {
    if ((panel + 1) * kPanelLines > lines_) std::fill_n(entries, panelSize(), padding);
    forRuns(panel, [&](size_t lane, size_t count, size_t place) {
      for (size_t k = 0; count == 1 && k < side_; k++) entries[k * kPanelLines + lane] = values[place + k * stride_];
      for (size_t k = 0; count > 1 && k < side_; k++)
        std::copy_n(values + place + k * stride_, count, entries + k * kPanelLines + lane);
    });
  }

  void scatter(size_t panel, const double* entries, double* values) const {
    forRuns(panel, [&](size_t lane, size_t count, size_t place) {
      for (size_t k = 0; count == 1 && k < side_; k++) values[place + k * stride_] = entries[k * kPanelLines + lane];
      for (size_t k = 0; count > 1 && k < side_; k++)
        std::copy_n(entries + k * kPanelLines + lane, count, values + place + k * stride_);
    });
  }

  // The Gibbs matrix between two blocks depends only on the distance, so a list of 2·block entries holds all of it.
  // Each list is scaled to a largest entry of 1.
  void setGibbs(double rate) {
    if (rate * squaredSpacing_ == steepness_ && gibbsBlock_ == block_) return;
    steepness_ = rate * squaredSpacing_, gibbsBlock_ = block_;
    gibbsLists_.resize((2 * blocks() - 1) * 2 * block_);
    for (size_t list = 0; list + 1 < 2 * blocks(); list++) {
      const double furthest =
          (static_cast<double>(list + 2) - static_cast<double>(blocks())) * static_cast<double>(block_) - 1;
      const double nearest = nearestExponent(list, blocks() - 1);
      for (size_t k = 0; k + 1 < 2 * block_; k++)
        gibbsLists_[list * 2 * block_ + k] =
            cappedExp(nearest - steepness_ * squared(furthest - static_cast<double>(k)));
    }
    for (Vector* tops : {&inputTops_, &outputTops_}) tops->resize(panels_ * blocks() * kPanelLines);
    skippedBelow_.resize(panels_ * blocks());
  }

  // Sets one block of `sums`, which has room for another block beyond the panel.
  void sumBlock(size_t panel, size_t to, const double* terms, double skippedBelow, double* sums) {
    const Block own = entriesOf(to);
    double *out = sums + own.begin * kPanelLines, *part = sums + panelSize();
    std::fill_n(out, own.size * kPanelLines, 0.0);
    for (size_t from = 0; from < blocks(); from++) {
      double weights[kPanelLines], highest = -kInfinity;
      const double *input = ofBlock(inputTops_, panel, from), *output = ofBlock(outputTops_, panel, to);
      const double nearest = nearestExponent(to, from);
      for (size_t l = 0; l < kPanelLines; l++) highest = larger(weights[l] = input[l] - nearest - output[l], highest);
      if (highest < skippedBelow) continue;
      // With the rows in reverse, each begins one entry further along the list.
      const Block other = entriesOf(from);
      const double* list = &gibbsLists_[(to + blocks() - 1 - from) * 2 * block_ + block_ - own.size];
      multiplyPacked<double>({list, own.size, other.size, 1, terms + other.begin * kPanelLines, kPanelLines}, part,
                             kPanelLines);
      vectorized([=, weights = +weights] {
#pragma omp simd
        for (size_t l = 0; l < kPanelLines; l++) weights[l] = cappedExp(weights[l]);
        for (size_t k = 0; k < own.size; k++) {
#pragma omp simd
          for (size_t l = 0; l < kPanelLines; l++)
            out[k * kPanelLines + l] += weights[l] * part[(own.size - 1 - k) * kPanelLines + l];
        }
      });
    }
  }

  // Sets the panel's factors and tops. A line with no term at all has an output top of 0.
  void scaleBlocks(size_t panel, const double* logs) {
    for (size_t from = 0; from < blocks(); from++) {
      const Block own = entriesOf(from);
      vectorized([own, tops = ofBlock(inputTops_, panel, from), given = logs + own.begin * kPanelLines,
                  factors = &factors_[panel * panelSize() + own.begin * kPanelLines]] {
        double highest[kPanelLines];
        std::fill_n(highest, kPanelLines, -kInfinity);
        for (size_t k = 0; k < own.size * kPanelLines; k += kPanelLines) {
#pragma omp simd
          for (size_t l = 0; l < kPanelLines; l++) highest[l] = larger(given[k + l], highest[l]);
        }
        for (size_t l = 0; l < kPanelLines; l++) tops[l] = highest[l], highest[l] = larger(highest[l], -kLargestDouble);
        for (size_t k = 0; k < own.size * kPanelLines; k += kPanelLines) {
#pragma omp simd
          for (size_t l = 0; l < kPanelLines; l++) factors[k + l] = cappedExp(given[k + l] - highest[l]);
        }
      });
    }
    for (size_t to = 0; to < blocks(); to++) {
      double* tops = ofBlock(outputTops_, panel, to);
      std::fill_n(tops, kPanelLines, -kInfinity);
      for (size_t from = 0; from < blocks(); from++) {
        const double *input = ofBlock(inputTops_, panel, from), nearest = nearestExponent(to, from);
        for (size_t l = 0; l < kPanelLines; l++) tops[l] = larger(input[l] - nearest, tops[l]);
      }
      std::replace(tops, tops + kPanelLines, -kInfinity, 0.0);
    }
  }

  // Leaves the sums in `inverseSums_`. False if some are not sound.
  bool sumPanels(const Vector& values) {
    std::atomic<bool> areSound{true};
    forPanels([&](size_t panel, double* logs, double* sums) {
      if (!areSound) return;
      gather(panel, values.data(), -kInfinity, logs);
      scaleBlocks(panel, logs);
      // What is added to the sums of a line with no term, so that they do not count as the least.
      double excused[kPanelLines];
      for (size_t l = 0; l < kPanelLines; l++) {
        excused[l] = 1;
        for (size_t from = 0; from < blocks(); from++) excused[l] *= ofBlock(inputTops_, panel, from)[l] == -kInfinity;
      }
      for (size_t to = 0; to < blocks(); to++) {
        sumBlock(panel, to, &factors_[panel * panelSize()], kSmallestExponent, sums);
        const Block own = entriesOf(to);
        const double least = vectorized([own, excused = +excused, found = sums + own.begin * kPanelLines] {
          double lowest[kPanelLines];
          std::fill_n(lowest, kPanelLines, 1.0);
          for (size_t k = 0; k < own.size * kPanelLines; k += kPanelLines) {
#pragma omp simd
            for (size_t l = 0; l < kPanelLines; l++) lowest[l] = -larger(-(found[k + l] + excused[l]), -lowest[l]);
          }
          return *std::min_element(lowest, lowest + kPanelLines);
        });
        if (least < kLeastSoundSum && block_ > 1) areSound = false;
        skippedBelow_[panel * blocks() + to] = plainLog(kSkippedShare * least);
      }
      std::copy_n(sums, panelSize(), &inverseSums_[panel * panelSize()]);
    });
    return areSound;
  }

  // Writes the logarithms of a panel's sums, and replaces each sum by its inverse.
  void takeLogs(size_t panel, double* logs) {
    for (size_t to = 0; to < blocks(); to++) {
      const Block own = entriesOf(to);
      vectorized([own, tops = ofBlock(outputTops_, panel, to), out = logs + own.begin * kPanelLines,
                  sums = &inverseSums_[panel * panelSize() + own.begin * kPanelLines]] {
        for (size_t k = 0; k < own.size * kPanelLines; k += kPanelLines) {
#pragma omp simd
          for (size_t l = 0; l < kPanelLines; l++) {
            const double sum = sums[k + l], log = tops[l] + plainLog(sum), inverse = 1 / sum;
            out[k + l] = sum > 0 ? log : -kInfinity;
            sums[k + l] = sum > 0 ? inverse : 0;
          }
        }
      });
    }
  }

  static constexpr double kLargestDouble = std::numeric_limits<double>::max();

  Team& team_;
  const size_t side_, stride_, lines_, panels_;
  const double squaredSpacing_;
  size_t block_, gibbsBlock_ = 0;
  // The Gibbs matrix is exp(−steepness·distance²), with the distance in cells.
  double steepness_ = 0;
  Vector gibbsLists_;
  // In panels: each entry over the largest of its block, and one over each sum.
  Buffer<double> factors_, inverseSums_;
  // For each block of each line: the logarithms of its largest entry, and of the most that any term of its sums can be.
  Vector inputTops_, outputTops_;
  // For each block of each panel, the logarithm of a weight too small to matter.
  Vector skippedBelow_;
};

GridProduct::GridProduct(const Grid& grid, Team& team) {
  axes_.reserve(grid.axes());
  for (size_t axis = 0; axis < grid.axes(); axis++) {
    if (grid.shape[axis] > 1) axes_.emplace_back(grid, axis, team);
  }
}

GridProduct::~GridProduct() = default;

void GridProduct::apply(double rate, Vector& values) {
  for (Axis& axis : axes_) axis.apply(rate, values);
}

void GridProduct::average(Vector& values) {
  for (Axis& axis : axes_) axis.average(values);
}

double GridProduct::costOn(const Grid& grid) {
  double perCell = 0;
  for (const size_t side : grid.shape) perCell += kCostPerGathered + 2 * static_cast<double>(side) * costPerFlop();
  return perCell * static_cast<double>(grid.cells());
}

}  // namespace elp
