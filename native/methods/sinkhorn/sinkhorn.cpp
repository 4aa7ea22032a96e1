#include "methods/sinkhorn/sinkhorn.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "kernels/elementary.h"
#include "kernels/simd.h"
#include "methods/sinkhorn/anderson.h"
#include "methods/sinkhorn/log_newton.h"

namespace elp {
namespace {

// Cells that have underflowed stay zero while x is scaled in place, so u may move only so far before x is made anew.
constexpr double kLargestFactor = 1e8;
// Where x lacks its small terms, it holds only while no multiplier has moved further than this.
constexpr double kTruncatedMove = 5;
// A line with a smaller error is left to the quicker forms.
constexpr double kFarOff = 1e-3;
// A depth is rounded, so a move stops short of it by this share. The next sweep goes on from there.
constexpr double kDepthRounding = 1e-13;
// Each then gains as many digits, and so many cross the whole range of doubles.
constexpr size_t kMostLogSweeps = 24;
// Relative rows that are still far off after this many are crawling, and get Newton steps too, until this many fail.
constexpr size_t kPlainLogSweeps = 2;
constexpr int kMostFailedSteps = 3;
// Plain sweeps end once one leaves more than this share of the error, as Newton's method then gains more for the cost.
// The first few are not judged, and the most cost about as much as two of its steps.
constexpr double kSlowSweep = 0.7;
constexpr size_t kLeastSweeps = 4, kMostSweeps = 60;
// A sweep's dual may rise by this share of its terms through rounding alone.
constexpr double kValueRounding = 1e-13;
// A longer memory of Anderson's method saves sweeps, but each step of it costs about as much as three lines of the
// table.
constexpr size_t kLinesPerMemory = 16, kShortestMemory = 24, kLongestMemory = 48;
// Accelerated sweeps go on while this many of them halve the error.
constexpr size_t kPatience = 14;
// After this many, which cost as much as listing the large cells, they go on with those alone: if they are at most this
// share of all, and but for this share of the goal.
constexpr size_t kWholeSweeps = 4;
constexpr double kMostLargeCells = 1.0 / 8, kTruncatedPerGoal = 0.01;
// The list is made anew once a factor has changed by this much, as cells that were left out may have grown.
constexpr double kTruncatedFactor = 100;

double longestMove(const Evaluator& evaluator) { return evaluator.skipsTerms() ? kTruncatedMove : kInfinity; }

bool anyBeyond(const Vector& moves, double limit) {
  return limit < kInfinity &&
         std::any_of(moves.begin(), moves.end(), [=](double move) { return std::abs(move) > limit; });
}

double largestError(const Vector& targets, const Vector& activity) {
  double largest = 0;
  for (size_t j = 0; j < targets.size(); j++) {
    const double miss = std::abs(activity[j] - targets[j]), size = std::max(activity[j], targets[j]);
    if (miss > largest * size) largest = miss / size;
  }
  return largest;
}

// Scaling a relative row by a factor divides its target by factor^softness.
double factorFor(double target, double sum, double softness) {
  if (!(sum > 0 && target > 0)) return 1;
  const double ratio = softness > 0 ? portable::pow(target / sum, 1 / (1 + softness)) : target / sum;
  return std::clamp(ratio, 1 / kLargestFactor, kLargestFactor);
}

// A row's target after its multiplier has moved, and what that adds to the dual beside the change in Σx.
std::pair<double, double> afterMove(double target, double softness, double move) {
  if (softness == 0 || target == 0) return {target, -target * move};
  return {target * portable::exp(-softness * move), target * portable::expm1(-softness * move) / softness};
}

// The two margins of a table with relative rows. Raising one side's multipliers and lowering the other's leaves x as it
// is and changes only the targets. Sweeps alone would crawl in that direction under a stiff penalty.
struct Sides {
  explicit Sides(const Evaluator& evaluator) : split(evaluator.model().rests.empty() ? 0 : evaluator.margins()[1]) {
    const Model& model = evaluator.model();
    for (size_t j = 0; split > 0 && j < model.rows(); j++) {
      double& own = j < split ? firstSoftness : secondSoftness;
      own = std::max(own, model.softness[j]);
    }
  }

  // The shift that brings the first side's mass, which it lowers at `rate`, to the sum of the second side's targets.
  double shiftFor(double mass, double rate, const Vector& targets) const {
    if (split == 0) return 0;
    const double shift = portable::log(mass / sum(&targets[split], targets.size() - split)) / (rate + secondSoftness);
    return std::isfinite(shift) ? shift : 0;
  }

  size_t split;
  double firstSoftness = 0, secondSoftness = 0;
};

// The move that brings a row into its range, or its multiplier to 0 if that comes first.
double moveOfRange(const Model& model, size_t row, double u, double sum) {
  const auto toward = [&](double end) { return portable::log(factorFor(end, sum, 0)); };
  const double least = model.lower[row] > 0 ? toward(model.lower[row]) : -kInfinity;
  const double most = model.upper[row] < kInfinity ? toward(model.upper[row]) : kInfinity;
  return std::max(least, std::min(-u, most));
}

void scaleInPlace(Evaluator& evaluator, Point& point, double goal) {
  const Model& model = evaluator.model();
  const std::vector<size_t> bounds = evaluator.margins();
  const Sides sides(evaluator);
  Vector activity = point.activity, targets = point.target, factors, distances(model.rows()), moved(model.rows());
  const auto move = [&](size_t j, double distance) {
    point.u[j] += distance;
    targets[j] = afterMove(targets[j], model.softness[j], distance).first;
  };
  // Caps met before the total would all bind at first, and be slow to let go.
  std::vector<size_t> order(bounds.size() - 1);
  std::iota(order.begin(), order.end(), 0);
  std::stable_partition(order.begin(), order.end(), [&](size_t margin) { return model.isEquality(bounds[margin]); });
  double error = point.residual;
  for (size_t count = 1; count <= kMostSweeps && error > goal / 2; count++) {
    const double shift = sides.shiftFor(sum(targets.data(), sides.split), sides.firstSoftness, targets);
    for (size_t j = 0; shift != 0 && j < model.rows(); j++) move(j, j < sides.split ? shift : -shift);
    for (const size_t margin : order) {
      factors.assign(model.rows(), 0);
      const size_t first = bounds[margin], end = bounds[margin + 1];
      for (size_t j = first; j < end; j++)
        factors[j] = model.isEquality(j) ? factorFor(targets[j], activity[j], model.softness[j]) : 1;
      portable::logOfEach(&factors[first], end - first, &distances[first]);
      for (size_t j = first; j < end; j++) {
        if (!model.isEquality(j)) {
          distances[j] = moveOfRange(model, j, model.multiplier(j, point.u[j]), activity[j]);
          factors[j] = portable::exp(distances[j]);
        }
        moved[j] += distances[j];
        move(j, distances[j]);
      }
      evaluator.rescale(factors, activity);
    }
    for (size_t j = 0; j < model.rows(); j++) {
      if (!model.isEquality(j))
        targets[j] = targetOf(model.lower[j], model.upper[j], model.multiplier(j, point.u[j]), activity[j]);
    }
    const double before = std::exchange(error, largestError(targets, activity));
    if (count >= kLeastSweeps && error > kSlowSweep * before) break;
    if (anyBeyond(moved, longestMove(evaluator))) break;
  }
}

// Finite even for a factor that has underflowed. It may work in place.
void takeLogs(const Vector& factors, Vector& logs) {
  vectorized([size = factors.size(), from = factors.data(), to = logs.data()] {
    ELP_SIMD_CHAINS
    for (size_t k = 0; k < size; k++) to[k] = plainLog(from[k]);
  });
}

// Passes over a two-way table: on all its cells, or on the large ones for as long as the factors stay near those for
// which they were chosen.
class LinePasses {
 public:
  LinePasses(Evaluator& evaluator, double goal) : evaluator_(evaluator), goal_(goal) {}

  const double* run(const Vector& factors, const LineFactor& factorOf) {
    const auto isNear = [](double now, double then) {
      return now < kTruncatedFactor * then && then < kTruncatedFactor * now;
    };
    if (large_ && !std::equal(factors.begin(), factors.end(), chosenFor_.begin(), isNear))
      large_.reset(), wholeSweeps_ = 0;
    if (large_) return large_->passOverLines(factors.data(), factorOf);
    wholeSweeps_++;
    return evaluator_.passOverLines(factors.data(), factorOf);
  }

  // After a sweep, with its two sides' factors and the sums that they gave.
  void narrow(const Vector& first, const Vector& second, const Vector& sums) {
    if (large_ || wholeSweeps_ != kWholeSweeps) return;
    Vector factors = first;
    factors.insert(factors.end(), second.begin(), second.end());
    large_ = evaluator_.largeCells({std::move(factors), sums, kTruncatedPerGoal * goal_, kMostLargeCells});
    chosenFor_ = second;
  }

 private:
  Evaluator& evaluator_;
  const double goal_;
  std::unique_ptr<LargeCells> large_;
  Vector chosenFor_;
  size_t wholeSweeps_ = 0;
};

// Leaves x as it is and keeps only the logarithms of the factors, so a sweep is one pass that writes nothing. The first
// side is met exactly at each sweep, and the second side's factors are mixed by Anderson's method.
void scaleTwoWay(Evaluator& evaluator, Point& point, double goal) {
  const Model& model = evaluator.model();
  const auto [height, width] = *evaluator.lines();
  const Sides sides(evaluator);
  const double rate = sides.firstSoftness / (1 + sides.firstSoftness);
  const Vector& softness = model.softness;
  struct Trial {
    Vector first, second, step;
    // Added to the first side's multipliers, less the share `rate` of it, and taken from the second's.
    double shift = 0;
    // Of the dual, but for a constant; and the size of its terms.
    double value = kInfinity, size = 0, error = kInfinity;
  };
  Trial trial{Vector(height, 1), Vector(width), Vector(width)}, best;
  Vector factors(width), logs(height), targets = point.target, activity(model.rows());
  LinePasses passes(evaluator, goal);
  const auto sweep = [&, height = height, width = width] {
    portable::expOfEach(trial.second.data(), width, factors.data());
    const double* sums = passes.run(factors, [&](size_t line, double product) {
      double& factor = trial.first[line];
      const double target = point.target[line] * (softness[line] > 0 ? portable::pow(factor, -softness[line]) : 1);
      return factor *= factorFor(target, factor * product, softness[line]);
    });
    for (size_t k = 0; sides.split > 0 && k < width; k++) {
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
    takeLogs(trial.first, logs);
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
                 std::clamp(height / kLinesPerMemory, kShortestMemory, kLongestMemory));
  double errorToBeat = kInfinity;
  for (size_t idle = 0; idle < kPatience && best.error > goal / 2; idle++) {
    sweep();
    if (trial.error > goal / 2) passes.narrow(trial.first, factors, activity);
    if (trial.value <= best.value + (kValueRounding + evaluator.roughness()) * trial.size) {
      best = trial;
    } else if (best.step.empty()) {
      return;
    } else {
      trial = best;
      mixer.forget();
    }
    if (best.error < errorToBeat) errorToBeat = best.error / 2, idle = 0;
    mixer.advance(trial.step, trial.second);
    if (anyBeyond(trial.second, longestMove(evaluator))) break;
  }
  for (size_t j = 0; j < height; j++) {
    point.u[j] += (std::isnormal(best.first[j]) ? portable::log(best.first[j]) : 0) + (1 - rate) * best.shift;
  }
  for (size_t k = 0; k < width; k++) {
    point.u[height + k] += best.second[k] - best.shift + (best.error > goal ? best.step[k] : 0);
  }
}

// Sinkhorn iterations in logarithms, with x made anew for each margin, for as long as some line is too far off for the
// quicker forms above. Tiny amounts and outliers need them.
void scaleInLogarithms(Evaluator& evaluator, NormalEquations& equations, Point& point, double goal) {
  const std::vector<size_t> bounds = evaluator.margins();
  const size_t count = bounds.size() - 1;
  const double farOff = std::min(portable::log(kLargestFactor), longestMove(evaluator));
  Vector moves(point.u.size()), depths;
  int failures = evaluator.model().rests.empty() ? kMostFailedSteps : 0;
  for (size_t turn = 0, idle = 0; turn < kMostLogSweeps * count && idle < count && point.usable; turn++) {
    const size_t first = bounds[turn % count], size = bounds[turn % count + 1] - first;
    bool isFarOff = false;
    for (size_t j = first; j < first + size; j++) {
      // The verdict shrinks the error of a line below the least that counts, however far off it is.
      const double line = std::max(point.activity[j], std::abs(point.target[j]));
      const bool isOff = point.errorOf(j) > std::min(goal, kFarOff) && std::abs(point.gradient[j]) > kFarOff * line;
      const bool isHidden = point.isHidden(j);
      if (isOff && isHidden && depths.empty()) depths = evaluator.depths(point.u);
      const auto logSum = [&] {
        return isHidden ? -depths[j] * (1 - kDepthRounding) : portable::log(point.activity[j]);
      };
      moves[j] = isOff ? moveToMeet(evaluator.model(), j, point.u[j], logSum()) : 0;
      isFarOff = isFarOff || std::abs(moves[j]) * (1 + evaluator.model().softness[j]) > farOff;
    }
    idle = isFarOff ? 0 : idle + 1;
    if (!isFarOff) continue;
    addScaled(1, &moves[first], &point.u[first], size);
    if (evaluator.isCoarse(point, kFarOff)) evaluator.absorb(point.u);
    evaluator.evaluate(point);
    depths.clear();
    if (turn >= kPlainLogSweeps * count && failures < kMostFailedSteps && point.usable)
      failures += !takeLogNewtonStep(evaluator, equations, point);
  }
}

}  // namespace

double moveToMeet(const Model& model, size_t row, double u, double logSum) {
  const double softness = model.softness[row], toLower = portable::log(std::max(model.lower[row], 0.0)) - logSum;
  const double move = softness > 0
                          ? (toLower - softness * model.excessOverRest(row, u)) / (1 + softness)
                          : std::clamp(-model.multiplier(row, u), toLower, portable::log(model.upper[row]) - logSum);
  return std::isfinite(move) ? move : 0;
}

bool suitsSinkhorn(const Evaluator& evaluator) {
  const Model& model = evaluator.model();
  if (evaluator.margins().size() < 2 || model.variables->isBounded()) return false;
  for (size_t j = 0; j < model.rows(); j++) {
    if (!(model.isHard(j) || model.isRelative(j)) || model.upper[j] < 0) return false;
  }
  return true;
}

void runSinkhorn(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, Point& point, double goal) {
  monitor.requireIteration();
  const Model& model = evaluator.model();
  if (!evaluator.holds(point.u)) evaluator.evaluate(point);
  scaleInLogarithms(evaluator, equations, point, goal);
  const Vector start = point.u;
  if (point.usable) (evaluator.lines() && !model.hasRanges() ? scaleTwoWay : scaleInPlace)(evaluator, point, goal);
  evaluator.evaluate(point, true);
  if (!point.usable) {
    point.u = start;
    evaluator.evaluate(point);
  }
  monitor.report(point);
}

}  // namespace elp
