// Counts iterations, passes them on to the log and remembers the best point, for whichever method is running.
#pragma once

#include "dual/evaluator.h"

namespace elp {

enum class Phase { kPresolve, kRalg, kLbfgs, kSinkhorn, kNewton, kInterior, kPolish, kCertificate };

// The start, or the point after an iteration.
struct Iteration {
  size_t number;
  size_t evaluations;
  const Point& point;
  // As a multiple of the method's own step; 0 where that has no meaning.
  double step;
  // The barrier parameter, or how many times smoother than the user's the problem is; else 0.
  double smoothing;
};

// What watches a solve.
class Observer {
 public:
  virtual void begin(Phase phase) = 0;
  virtual void record(const Iteration& iteration) = 0;
  // A sweep within an iteration, and the largest error that it saw.
  virtual void recordSweep(double error) = 0;
  // Why the solve takes the turn that it does.
  virtual void note(const char* text) = 0;

 protected:
  ~Observer() = default;
};

class Monitor {
 public:
  Monitor(const Evaluator& evaluator, double tolerance, double maxIterations, Observer* observer = nullptr);

  double tolerance() const { return tolerance_; }
  size_t iterations() const { return iterations_; }

  void begin(Phase phase);
  void note(const char* text);

  // Call before the work of an iteration. Throws Interruption::kIterationLimit if none is left.
  void requireIteration() const;

  // Keeps the point if it is the best so far. Points of a smoothed problem do not count.
  void consider(const Point& point);
  // What `best` gives until a usable point is seen.
  void setStart(const Vector& u) { best_.u = u; }
  // Considers the start, and tells the observer.
  void reportStart(const Point& point);
  // Counts an iteration, considers its point and tells the observer.
  void report(const Point& point, double step = 0);
  // The same for a method's own x, which is not x(u) and is not considered.
  void reportOwn(const Point& point, double step, double smoothing);

  // A sweep is no iteration, and its point is not evaluated.
  void reportSweep(double error);
  // Runs sweeps that move `u`. If the time runs out, u is kept as the best point, by the error that they last reported.
  void keepingSweeps(const Vector& u, const std::function<void()>& sweeps);

  bool hasOptimum() const { return hasOptimum_; }

  struct Best {
    Vector u;
    // The model's, when u was found.
    Absorption absorbed;
    Shortfall shortfall;
    bool isEstimate = false;
  };
  const Best& best() const { return best_; }

 private:
  void tell(const Point& point, double step, double smoothing) const;

  const Evaluator& evaluator_;
  const double tolerance_;
  const double maxIterations_;
  Observer* const observer_;
  size_t iterations_ = 0;
  Best best_;
  double sweepError_ = kInfinity;
  bool hasOptimum_ = false;
};

}  // namespace elp
