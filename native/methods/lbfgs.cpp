#include "methods/lbfgs.h"

#include <cmath>
#include <deque>

#include "methods/line_search.h"
#include "methods/sketch_schedule.h"

namespace elp {
namespace {

// The last few steps s and changes of gradient y, which together stand in for the inverse Hessian.
class CurvatureMemory {
 public:
  bool isEmpty() const { return pairs_.empty(); }
  void clear() { pairs_.clear(); }

  void remember(const Point& from, const Point& to) {
    Pair pair{to.u, to.gradient, 0, 0};
    addScaled(-1, from.u, pair.s);
    addScaled(-1, from.gradient, pair.y);
    pair.curvature = dot(pair.s, pair.y);
    if (!(pair.curvature > 0 && std::isnormal(pair.curvature))) return;
    if (pairs_.size() == kLbfgsMemory) pairs_.pop_front();
    pairs_.push_back(std::move(pair));
  }

  // direction = −H⁻¹ gradient, by the two-loop recursion.
  void computeDirection(const Preconditioner& initial, const Vector& gradient, Vector& direction) {
    double sizing = 1;
    if (!isEmpty()) {
      initial.apply(pairs_.back().y, direction);
      const double guessed = dot(pairs_.back().y, direction);
      if (guessed > 0) sizing = pairs_.back().curvature / guessed;
    }
    direction = gradient;
    for (auto pair = pairs_.rbegin(); pair != pairs_.rend(); ++pair) {
      pair->share = dot(pair->s, direction) / pair->curvature;
      addScaled(-pair->share, pair->y, direction);
    }
    initial.apply(direction, direction);
    scale(sizing, direction);
    for (const Pair& pair : pairs_) addScaled(pair.share - dot(pair.y, direction) / pair.curvature, pair.s, direction);
    scale(-1, direction);
  }

 private:
  struct Pair {
    Vector s, y;
    double curvature;  // s·y
    double share;
  };
  std::deque<Pair> pairs_;
};

void refresh(const Model& model, const Point& point, Preconditioner& preconditioner) {
  // The small addition gives a row whose variables are all clipped or tiny a finite step.
  Vector shift(model.rows());
  for (size_t j = 0; j < shift.size(); j++)
    shift[j] = model.yieldOf(j, point.target[j]) + 1e-4 * model.largest[j] * std::abs(point.gradient[j]);
  preconditioner.update(point.moments, shift);
}

}  // namespace

void runLbfgs(Evaluator& evaluator, Monitor& monitor, Point& point,
              const std::function<bool(const Point&)>& isTooSlow) {
  CurvatureMemory memory;
  Preconditioner preconditioner;
  refresh(evaluator.model(), point, preconditioner);
  StallDetector stall(60);
  SketchSchedule schedule(evaluator, monitor.tolerance(), point);
  Point next;
  Vector direction;
  for (size_t iteration = 1; !monitor.hasOptimum(); iteration++) {
    monitor.beginIteration();
    // The moments cost a little extra, and settle as x does: take them at iterations 1, 2, 4, 8, …
    const bool refreshes = (iteration & (iteration - 1)) == 0 && point.residual > 1e-4;
    memory.computeDirection(preconditioner, point.gradient, direction);
    if (searchLine(evaluator, point, direction, {0.9, 1e6, refreshes}, next) == 0) {
      if (evaluator.isEstimating()) {
        schedule.check(point, true);
        monitor.report(point);
        continue;
      }
      if (memory.isEmpty()) return;
      memory.clear();
      continue;
    }
    memory.remember(point, next);
    std::swap(point, next);
    if (refreshes) refresh(evaluator.model(), point, preconditioner);
    schedule.check(point, false);
    if (!point.usable) return;
    monitor.report(point);
    if (stall.hasStalled(point) || (isTooSlow && isTooSlow(point))) return;
  }
}

}  // namespace elp
