#include "methods/interior/interior.h"

#include <algorithm>
#include <cmath>

#include "methods/interior/interior_rows.h"

namespace elp {
namespace {

// The smoothest problem has its exponents within this reach.
constexpr double kFirstReach = 5;
// It is sharpened by this factor once the step, and the mean error of the rows, are below these.
constexpr double kSharpening = 3, kSettledMove = 0.6, kSettledError = 0.15;
// x(u) is looked at once the step is below this, and Newton's method takes over below this residual.
constexpr double kNearMove = 0.1, kNearResidual = 1e-2;
constexpr double kFirstLevel = 0.3;
// As in damping.h, this keeps u from running along dependent rows, and gives way when it holds back the step.
constexpr double kFirstDamping = 1e-8, kLeastDamping = 1e-16;

// Unlike the size of a step, this counts small rows as much as large ones.
double meanError(const Point& point) {
  double total = 0;
  for (size_t j = 0; j < point.gradient.size(); j++)
    total += point.gradient[j] == 0 ? 0 : std::abs(point.gradient[j]) / point.scale[j];
  return total / static_cast<double>(point.gradient.size());
}

// Tells whether a measure has fallen clearly below its least value so far.
class Record {
 public:
  bool isBrokenBy(double value) {
    if (!(value < 0.7 * least_)) return false;
    least_ = value;
    return true;
  }

 private:
  double least_ = kInfinity;
};

class Interior {
 public:
  Interior(Evaluator& evaluator, Monitor& monitor, NormalEquations& solver)
      : evaluator_(evaluator),
        model_(evaluator.model()),
        monitor_(monitor),
        solver_(solver),
        variables_(evaluator, level_) {
    own_.u = u_ = Vector(model_.rows());
  }

  InteriorEnding run(const InteriorPace& pace, Point& point) {
    linearise();
    InteriorRows rows(model_, own_, level_);
    Record move, residual, errors;
    bool isNear = false;
    for (int idle = 0, waits = 0; idle < pace.patience && blockedSteps_ < pace.patience / 4; idle++) {
      monitor_.beginIteration();
      if (!step(rows)) {
        monitor_.cancelIteration();
        return {false, damping_};
      }
      if (move.isBrokenBy(move_)) idle = 0;
      if (model_.sharpness == 1 && move_ < kNearMove && level_ < kNearMove * kNearMove) {
        point.u = own_.u;
        evaluator_.probe(point);
        monitor_.report(point);
        isNear = point.usable && point.residual < kNearResidual;
        const bool finishesSooner = level_ > 0 || leastOverLargest(own_.scale) < kInvisibleRow;
        // Without an exact factor, each round of a Newton step on ranges is a run of conjugate gradients.
        const bool hasIdled = idle > (solver_.isDirect() ? 2 : 6);
        if (monitor_.hasOptimum() || (isNear && (!finishesSooner || hasIdled))) return {true, damping_};
        if (point.usable && residual.isBrokenBy(point.residual)) idle = 0;
        if (point.usable && errors.isBrokenBy(meanError(point))) idle = 0;
      } else {
        isNear = false;
        monitor_.announce(own_);
      }
      if (model_.sharpness < 1 && move_ < kSettledMove && (meanError(own_) < kSettledError || ++waits > pace.waits)) {
        waits = 0;
        evaluator_.setSharpness(std::min(1.0, kSharpening * model_.sharpness));
        move = {};
      }
      linearise();
    }
    return {isNear, damping_};
  }

 private:
  void linearise() {
    reached_ = variables_.linearise(u_, own_, level_, !solver_.usesFactor());
    measure(model_, own_);
  }

  bool step(InteriorRows& rows) {
    rows.linearise(u_, own_, reached_, level_, shift_, rhs_);
    for (size_t j = 0; j < shift_.size(); j++) shift_[j] += dampingOf(j);
    solver_.setWeights(variables_.weights(), own_.moments, own_.magnitude);
    // A barrier or a sharpening relies on small rows keeping up, and a rough solve leaves them behind.
    const double roughest = model_.sharpness < 1 || model_.hasRanges() || model_.variables->isBounded() ? 0.03 : 0.1;
    const double accuracy = std::clamp(0.3 * move_, 3e-3, roughest);
    if (!allFinite(rhs_) || !solver_.solve(shift_, rhs_, {accuracy, &own_.scale}, change_)) return false;
    addScaled(1, change_, u_);
    adaptDamping();

    const auto [size, ends] = variables_.move(u_, level_, !solver_.usesFactor());
    const Complementarity rangeEnds = rows.move(u_, level_);
    own_.u = rows.dualMultipliers(u_, own_);
    move_ = size;
    lowerBarrier({ends.products + rangeEnds.products, ends.sizes + rangeEnds.sizes});
    return std::isfinite(move_ + level_);
  }

  double dampingOf(size_t row) const { return damping_ * model_.largest[row] * own_.scale[row]; }

  void adaptDamping() {
    double damped = 0, unmet = 0;
    for (size_t j = 0; j < change_.size(); j++) {
      damped += dampingOf(j) * change_[j] * change_[j];
      unmet = std::max(unmet, damping_ * model_.largest[j] * std::abs(change_[j]));
    }
    const double share = damped / dot(rhs_, change_);
    const bool holdsBack = share > 0.01 || unmet > std::max(0.1 * own_.residual, monitor_.tolerance());
    if (holdsBack) damping_ = std::max(damping_ / 100, kLeastDamping);
    blockedSteps_ = share > 0.5 && unmet > 1e-5 ? blockedSteps_ + 1 : 0;
  }

  // The barrier falls faster as x settles, but not below what the last step gained: it would then hold variables at
  // ends that they have yet to leave.
  void lowerBarrier(const Complementarity& ends) {
    if (ends.sizes == 0) return void(level_ = 0);
    const double fallen = 0.2 * std::clamp(10 * move_, 0.03, 1.0) * ends.products;
    const double gained = 0.5 * move_ * move_ * own_.mass;
    level_ = std::min(level_, std::max(fallen, std::min(gained, ends.products)) / ends.sizes);
  }

  Evaluator& evaluator_;
  const Model& model_;
  Monitor& monitor_;
  NormalEquations& solver_;
  // Each barrier over the size of its variable or row.
  double level_ = kFirstLevel;
  double damping_ = kFirstDamping;
  // The size of the last step; see InteriorVariables::Move.
  double move_ = 1;
  // Steps in a row that only the damping has limited. If lowering it does not help, the rows are likely to conflict.
  int blockedSteps_ = 0;
  InteriorVariables variables_;
  Vector u_;
  // The multipliers as the dual has them, with the sums of this method's own x.
  Point own_;
  Vector reached_, shift_, rhs_, change_;
};

}  // namespace

InteriorEnding runInterior(Evaluator& evaluator, Monitor& monitor, NormalEquations& solver, double reach,
                           const InteriorPace& pace, Point& point) {
  // A slight smoothing is not worth the steps that it takes.
  evaluator.setSharpness(reach > 1.5 * kFirstReach ? kFirstReach / reach : 1);
  return Interior(evaluator, monitor, solver).run(pace, point);
}

}  // namespace elp
