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

// A string is one line of the log. A CallerProducts::Kind asks the caller for a product, which the solve waits for.
using Report = std::variant<Progress, std::string, CallerProducts::Kind>;
using ReportSink = std::function<void(Report)>;

inline double secondsSince(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

class Log final : public Observer {
 public:
  // The log starts in the presolve phase. `options` and `sink` must outlive the log.
  Log(const Options& options, const ReportSink& sink);

  void describe(const Model& model, const Presolve& presolve);
  // From now on, the log names the linear solver of `equations` whenever that solver changes.
  void watch(const NormalEquations& equations) { equations_ = &equations; }

  void begin(Phase phase) override;
  void record(const Iteration& iteration) override;
  void recordSweep(double error) override;
  void note(const char* text) override;

  // The method of the latest phase. Polishing counts as the interior method after interior steps, and otherwise as
  // Newton's method.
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
