// Counts iterations, reports progress and remembers the best point, for whichever method is running.
#pragma once

#include "dual/evaluator.h"

namespace elp {

enum class Method { kAuto, kRalg, kLbfgs, kNewton };

inline const char* nameOf(Method method) {
  constexpr const char* kNames[] = {"auto", "ralg", "lbfgs", "newton"};
  return kNames[static_cast<int>(method)];
}

struct Progress {
  size_t iterations;
  size_t evaluations;
  double residual;
  double dualObjective;
  Method method;
};

using ProgressSink = std::function<void(const Progress&)>;

class Monitor {
 public:
  Monitor(const Evaluator& evaluator, double tolerance, double maxIterations, ProgressSink sink = nullptr);

  double tolerance() const { return tolerance_; }
  size_t iterations() const { return iterations_; }
  Method method() const { return method_; }
  void setMethod(Method method) { method_ = method; }

  // Throws Interruption::kIterationLimit if none is left.
  void beginIteration();
  // For an iteration that turned out to have nothing to do.
  void cancelIteration() { iterations_--; }

  // Keeps the point if it is the best so far. Points of a smoothed problem do not count.
  void consider(const Point& point);

  // `consider`, and tells the caller of the solve. Once for the start and once for each iteration.
  void report(const Point& point);

  // Only tells the caller. For a point whose x is not x(u).
  void announce(const Point& point) const;

  bool hasOptimum() const { return hasOptimum_; }

  struct Best {
    Vector u;
    // The model's, when u was found.
    Vector anchor;
    double residual = kInfinity;
    bool isEstimate = false;
  };
  const Best& best() const { return best_; }
  // What `best` gives until a usable point is seen.
  void setFallback(const Vector& u) { best_.u = u; }

  // The last point of a smoothed problem that was roughly solved; `u` is empty if there was none.
  struct Smoothed {
    Vector u;
    double sharpness = 1;
  };
  const Smoothed& lastSmoothed() const { return smoothed_; }

 private:
  const Evaluator& evaluator_;
  const double tolerance_;
  const double maxIterations_;
  const ProgressSink sink_;
  Method method_ = Method::kNewton;
  size_t iterations_ = 0;
  Best best_;
  Smoothed smoothed_;
  bool hasOptimum_ = false;
};

// Tells when a method has stopped getting anywhere: neither the residual nor the dual has improved for a while.
class StallDetector {
 public:
  explicit StallDetector(size_t patience) : patience_(patience) {}

  // Call once an iteration.
  bool hasStalled(const Point& point);

 private:
  const size_t patience_;
  size_t idle_ = 0;
  size_t sinceResidualFell_ = 0;
  double residual_ = kInfinity;
  double dual_ = kInfinity;
};

}  // namespace elp
