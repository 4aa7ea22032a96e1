#include "methods/ralg/dual_ralg.h"

#include "methods/progress.h"

namespace elp {
namespace {

// The dual may rise for as long as it takes to dilate every direction a few times.
constexpr size_t kLeastPatience = 200, kPatiencePerRow = 5;

class DualFunction final : public RalgFunction {
 public:
  DualFunction(Evaluator& evaluator, Monitor& monitor, Point& point, bool stopsAtOptimum)
      : evaluator_(evaluator),
        monitor_(monitor),
        point_(point),
        stopsAtOptimum_(stopsAtOptimum),
        stall_(kLeastPatience + kPatiencePerRow * point.u.size()) {}

  Answer evaluate(const Vector& u, Vector& gradient) override {
    point_.u = u;
    evaluator_.evaluate(point_);
    if (!point_.usable) return Answer::kOverflow;
    monitor_.consider(point_);
    gradient = point_.gradient;
    return stopsAtOptimum_ && monitor_.hasOptimum() ? Answer::kGoodEnough : Answer::kFinite;
  }

  void beginIteration() override { monitor_.requireIteration(); }

  bool endIteration() override {
    monitor_.report(point_);
    return !stall_.hasStalled(point_);
  }

 private:
  Evaluator& evaluator_;
  Monitor& monitor_;
  Point& point_;
  const bool stopsAtOptimum_;
  StallDetector stall_;
};

}  // namespace

void runDualRalg(Evaluator& evaluator, Monitor& monitor, const RalgSettings& settings, Point& point) {
  DualFunction function(evaluator, monitor, point, settings.epsx < 0);
  runRalg(function, point.u, point.gradient, settings, evaluator.team());
}

}  // namespace elp
