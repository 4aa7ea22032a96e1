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
  // The step's length, as a multiple of the method's own step; 0 where that has no meaning.
  double step;
  // The barrier parameter, or 1/sharpness on a smoothed problem; else 0.
  double smoothing;
};

// Receives a solve's phases, iterations and notes.
class Observer {
 public:
  virtual void begin(Phase phase) = 0;
  virtual void record(const Iteration& iteration) = 0;
  // A sweep within an iteration, and the largest error that it saw.
  virtual void recordSweep(double error) = 0;
  // A line for the log that explains a decision of the solver.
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
  // Sets the multipliers that `best` gives until a usable point is seen.
  void setStart(const Vector& u) { best_.u = u; }
  // Considers the start, and tells the observer.
  void reportStart(const Point& point);
  // Counts an iteration, considers its point and tells the observer.
  void report(const Point& point, double step = 0);
  // As `report`, for a point of a method's own x. That x is not x(u), so the point cannot become the best.
  void reportOwn(const Point& point, double step, double smoothing);

  // Tells the observer of a sweep, which is not counted as an iteration and has no evaluated point.
  void reportSweep(double error);
  // Runs sweeps that move `u`. If they are interrupted, u becomes the best point, provided that their last reported
  // error beats the best so far.
  void keepingSweeps(const Vector& u, const std::function<void()>& sweeps);

  bool hasOptimum() const { return hasOptimum_; }

  struct Best {
    Vector u;
    // What the model had absorbed when u was found.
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
