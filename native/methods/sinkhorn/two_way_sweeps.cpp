#include "methods/sinkhorn/two_way_sweeps.h"

#include <array>

#include "matrix/plans/large_cells.h"
#include "methods/sinkhorn/anderson.h"
#include "methods/sinkhorn/scaling.h"

namespace elp {
namespace {

// A sweep's dual may rise by this share of its terms through rounding alone.
constexpr double kValueRounding = 1e-13;
// Half a sweep is taken to cut the error by the square root of a whole sweep's rate, times this safety factor.
constexpr double kHalfSweepSafety = 4;
// A longer memory in Anderson's method saves sweeps, but each remembered step costs about as much as three lines of the
// table. On a grid a pass costs only some dozens of such lines, so the memory is shorter still.
constexpr size_t kLinesPerMemory = 16, kShortestMemory = 24, kLongestMemory = 48, kMemoryOnGrid = 8;
// Accelerated sweeps end after this many that do not halve the error.
constexpr size_t kTwoWayPatience = 14;
// After kWholeSweeps on all cells, which cost as much as listing the large cells, sweeps use only the large cells, if
// those are few. The cells left out add up to kTruncatedPerGoal of the goal.
constexpr size_t kWholeSweeps = 4;
constexpr double kTruncatedPerGoal = 0.01;
// Nearer to the goal than this factor, too few sweeps are left to repay the list.
constexpr double kNarrowedAbove = 100;
// The list is made anew once a factor has changed by this much, as cells that were left out may have grown.
constexpr double kTruncatedFactor = 100;

double largestError(const Vector& targets, const Vector& activity) {
  double largest = 0;
  for (size_t j = 0; j < targets.size(); j++) largest = std::max(largest, errorOfLine(targets[j], activity[j]));
  return largest;
}

// The logarithms are finite even for a factor that has underflowed. `logs` may be `factors` itself.
void takeLogs(const Vector& factors, Vector& logs) {
  vectorized([size = factors.size(), from = factors.data(), to = logs.data()] {
    ELP_SIMD_CHAINS
    for (size_t k = 0; k < size; k++) to[k] = plainLog(from[k]);
  });
}

// The sources' factors, and the sinks' logarithms with their next step.
struct SweepTrial {
  Vector first, second, step;
  // The sources' multipliers rise by (1 − rate)·shift and the sinks' fall by shift; see Sides.
  double shift = 0;
  // The dual's value up to a constant, the sum of the sizes of its terms, and the largest error of a line.
  double value = kInfinity, size = 0, error = kInfinity;
};

// Where all rows are hard the targets stay as they are, and the loops vectorise. `sums` lack the sinks' `factors`.
void judgeHardSweep(const Model& model, const Vector& sourceLogs, const Vector& factors, const double* sums,
                    Vector& activity, SweepTrial& trial) {
  const size_t height = sourceLogs.size(), width = factors.size();
  const auto [value, size, error] =
      vectorized([=, targets = model.lower.data(), logs = sourceLogs.data(), own = trial.second.data(),
                  factors = factors.data(), brought = &activity[height], step = trial.step.data()] {
        double value = 0, size = 0, error = 0;
#pragma omp simd reduction(+ : value, size)
        for (size_t i = 0; i < height; i++) value -= targets[i] * logs[i], size += std::abs(targets[i] * logs[i]);
#pragma omp simd reduction(+ : value, size) reduction(max : error)
        for (size_t k = 0; k < width; k++) {
          const double target = targets[height + k], sum = brought[k] = factors[k] * sums[k];
          value += sum - target * own[k], size += sum + std::abs(target * own[k]);
          error = larger(errorOfLine(target, sum), error);
          step[k] = factorFor(target, sum);
        }
        return std::array{value, size, error};
      });
  takeLogs(trial.step, trial.step);
  trial.value = value, trial.size = size, trial.error = error;
}

// Passes over a two-way table: on all its cells, or on the large ones for as long as the factors stay near those for
// which they were chosen.
class LinePasses {
 public:
  LinePasses(Plan& plan, double goal) : plan_(plan), goal_(goal) {}

  const double* run(const Vector& factors, const LineFactor& factorOf) {
    const auto isNear = [](double now, double then) {
      return now < kTruncatedFactor * then && then < kTruncatedFactor * now;
    };
    if (large_ && !std::equal(factors.begin(), factors.end(), chosenFor_.begin(), isNear))
      large_.reset(), wholeSweeps_ = 0;
    if (large_) return large_->passOverLines(factors.data(), factorOf);
    wholeSweeps_++;
    return plan_.passOverLines(factors.data(), factorOf);
  }

  // Switches to the large cells when it is time. Call after a sweep, with both sides' factors and the sums that they
  // gave.
  void narrow(const Vector& first, const Vector& second, const Vector& sums) {
    if (large_ || wholeSweeps_ != kWholeSweeps) return;
    Vector factors = first;
    factors.insert(factors.end(), second.begin(), second.end());
    large_ = LargeCells::of(plan_, {std::move(factors), sums, kTruncatedPerGoal * goal_});
    chosenFor_ = second;
  }

 private:
  Plan& plan_;
  const double goal_;
  std::unique_ptr<LargeCells> large_;
  Vector chosenFor_;
  size_t wholeSweeps_ = 0;
};

}  // namespace

void sweepTwoWay(Evaluator& evaluator, Monitor& monitor, Point& point, double goal) {
  const Model& model = evaluator.model();
  Plan& plan = *evaluator.plan();
  const auto [height, width] = plan.shape;
  const Sides sides(model);
  const double rate = sides.firstSoftness / (1 + sides.firstSoftness);
  const Vector& softness = model.softness;
  SweepTrial trial{Vector(height, 1), Vector(width), Vector(width)}, best;
  Vector factors(width), logs(height), targets = point.target, activity = point.target;
  // The evaluation gave the sinks' sums, so their first step takes no pass.
  for (size_t k = 0, j = height; k < width; k++, j++)
    trial.second[k] = point.isHidden(j) ? 1 : factorFor(point.target[j], point.activity[j], softness[j]);
  takeLogs(trial.second, trial.second);
  if (anyBeyond(trial.second, plan.longestMove())) trial.second.assign(width, 0);
  LinePasses passes(plan, goal);
  const auto sweep = [&, height = height, width = width] {
    portable::expOfEach(trial.second.data(), width, factors.data());
    const double* sums = passes.run(factors, [&](size_t line, double product) {
      double& factor = trial.first[line];
      const double target = point.target[line] * (softness[line] > 0 ? portable::pow(factor, -softness[line]) : 1);
      return factor *= factorFor(target, factor * product, softness[line]);
    });
    takeLogs(trial.first, logs);
    if (sides.split == 0) return judgeHardSweep(model, logs, factors, sums, activity, trial);
    for (size_t k = 0; k < width; k++) {
      targets[height + k] = afterMove(point.target[height + k], softness[height + k], trial.second[k]).first;
    }
    trial.shift = sides.shiftFor(dot(factors.data(), sums, width), rate, targets);
    trial.value = trial.size = 0;
    const auto add = [&](double term) { trial.value += term, trial.size += std::abs(term); };
    const auto move = [&](size_t j, double distance) {
      const auto [target, term] = afterMove(point.target[j], softness[j], distance);
      targets[j] = target;
      add(term);
    };
    for (size_t j = 0; j < height; j++) {
      move(j, logs[j] + (1 - rate) * trial.shift);
      activity[j] = targets[j];
    }
    const double common = portable::exp(-rate * trial.shift);
    for (size_t k = 0, j = height; k < width; k++, j++) {
      move(j, trial.second[k] - trial.shift);
      add(activity[j] = common * factors[k] * sums[k]);
      trial.step[k] = factorFor(targets[j], activity[j], softness[j]);
    }
    takeLogs(trial.step, trial.step);
    trial.error = largestError(targets, activity);
  };

  Anderson mixer(Vector(&model.lower[height], &model.lower[height] + width),
                 plan.cells() ? std::clamp(height / kLinesPerMemory, kShortestMemory, kLongestMemory) : kMemoryOnGrid);
  const Vector start = point.u;
  const auto keepBest = [&, height = height, width = width] {
    for (size_t j = 0; j < height; j++)
      point.u[j] = start[j] + ((std::isnormal(best.first[j]) ? logs[j] : 0) + (1 - rate) * best.shift);
    for (size_t k = 0, j = height; k < width; k++, j++)
      point.u[j] = start[j] + (best.second[k] - best.shift + (best.error > goal / 2 ? best.step[k] : 0));
    monitor.reportSweep(best.error);
  };
  double errorToBeat = kInfinity, left = kInfinity;
  // Where Newton's method has a sparse factor of the columns, its steps are cheaper, so slow sweeps give way sooner.
  const bool givesWaySoon = !evaluator.curvature().plan;
  SweepRate pace(goal);
  for (size_t idle = 0; idle < kTwoWayPatience && left > goal / 2; idle++) {
    sweep();
    if (trial.error > kNarrowedAbove * goal) passes.narrow(trial.first, factors, activity);
    if (trial.value <= best.value + (kValueRounding + plan.roughness()) * trial.size) {
      // The sinks' step is taken at the end in any case, and is half a sweep.
      left = trial.error * (best.error < 1 ? std::min(kHalfSweepSafety * std::sqrt(trial.error / best.error), 1.0) : 1);
      best = trial;
      keepBest();
    } else if (best.step.empty()) {
      return;
    } else {
      trial = best;
      mixer.forget();
    }
    if (best.error < errorToBeat) errorToBeat = best.error / 2, idle = 0;
    if (givesWaySoon && pace.isTooSlow(best.error)) break;
    mixer.advance(trial.step, trial.second);
    if (anyBeyond(trial.second, plan.longestMove())) break;
  }
}

}  // namespace elp
