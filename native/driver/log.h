// What a solve tells its caller on the way: the phases and their times, progress, and the lines of `verbose`.
#pragma once

#include <variant>

#include "driver/options.h"
#include "linear/normal_equations.h"
#include "methods/monitor.h"
#include "problem/presolve.h"

namespace elp {

const char* nameOf(Phase phase);

struct PhaseSummary {
  Phase phase;
  size_t iterations;
  double seconds;
};

struct Progress {
  size_t iterations;
  size_t evaluations;
  double residual;
  double dualObjective;
  double seconds;
  Phase method;
  Phase phase;
};

// A string is one line of the log. The caller must make a product before the solve goes on.
using Report = std::variant<Progress, std::string, CallerProducts::Kind>;
using ReportSink = std::function<void(Report)>;

inline double secondsSince(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

class Log final : public Observer {
 public:
  // Begins with presolve. Both must outlive it.
  Log(const Options& options, const ReportSink& sink);

  void describe(const Model& model, const Presolve& presolve);
  // From now on, says how these are solved whenever that changes.
  void watch(const NormalEquations& equations) { equations_ = &equations; }

  void begin(Phase phase) override;
  void record(const Iteration& iteration) override;
  void recordSweep(double error) override;
  void note(const char* text) override;

  // The latest phase that is a method of its own. Polishing is the end of the interior method, and else Newton's.
  Phase method() const { return method_; }
  std::vector<PhaseSummary> finish(Status status, const Point& point);

 private:
  void endPhase();
  void writeIteration(const Iteration& iteration);

  const Options& options_;
  const ReportSink& sink_;
  const NormalEquations* equations_ = nullptr;
  std::string linearSolver_;
  Phase method_;
  double magnification_ = 1;
  std::vector<PhaseSummary> phases_{{Phase::kPresolve, 0, 0}};
  Clock::time_point phaseStart_ = options_.startedAt;
};

}  // namespace elp
