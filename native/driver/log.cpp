#include "driver/log.h"

#include <cstdio>
#include <utility>

namespace elp {
namespace {

template <class... Values>
std::string format(const char* pattern, Values... values) {
  char text[200];
  std::snprintf(text, sizeof text, pattern, values...);
  return text;
}

std::string counted(double count, const char* noun) { return format("%.0f %s%s", count, noun, count == 1 ? "" : "s"); }

// Formats one cell of the log's table, with "-" for 0.
std::string cell(const char* pattern, double value) { return value > 0 ? format(pattern, value) : "-"; }

Phase phaseOf(Method method) {
  return method == Method::kRalg ? Phase::kRalg : method == Method::kLbfgs ? Phase::kLbfgs : Phase::kNewton;
}

}  // namespace

const char* nameOf(Phase phase) {
  constexpr const char* kNames[] = {"presolve", "ralg",     "lbfgs",  "sinkhorn",
                                    "newton",   "interior", "polish", "certificate"};
  return kNames[static_cast<int>(phase)];
}

Log::Log(const Options& options, const ReportSink& sink)
    : options_(options), sink_(sink), method_(phaseOf(options.method)) {}

void Log::describe(const Model& model, const Presolve& presolve) {
  magnification_ = presolve.magnification();
  if (!options_.verbose) return;
  double ranges = 0, soft = 0;
  for (size_t j = 0; j < model.rows(); j++) ranges += !model.isEquality(j), soft += !model.isHard(j);
  const WholeShape whole = model.structure->whole;
  sink_("problem: " + counted(whole.cols, "variable") + (model.isBounded() ? " with bounds, " : ", ") +
        counted(static_cast<double>(model.rows()), "row") + " (" + counted(ranges, "range") +
        format(", %.0f soft), %.0f entries", soft, whole.entries));
  sink_(!options_.presolve ? "presolve: off"
                           : "presolve: removed " + counted(static_cast<double>(presolve.forcingRows()), "row") +
                                 " and " + counted(presolve.removedVariables(), "variable"));
  sink_(format("%5s  %-8s  %15s  %8s  %8s  %9s  %8s", "iter", "phase", "objective", "residual", "step", "smoothing",
               "seconds"));
}

void Log::endPhase() {
  const Clock::time_point now = Clock::now();
  phases_.back().seconds = std::chrono::duration<double>(now - std::exchange(phaseStart_, now)).count();
}

void Log::begin(Phase phase) {
  if (phase == phases_.back().phase) return;
  endPhase();
  const PhaseSummary previous = phases_.back();
  phases_.push_back({phase, 0, 0});
  if (phase == Phase::kCertificate) return note("certificate: found; dropping the rows that it does not need");
  const bool followsInterior = previous.phase == Phase::kInterior && previous.iterations > 0;
  method_ = phase != Phase::kPolish ? phase : followsInterior ? Phase::kInterior : Phase::kNewton;
}

void Log::record(const Iteration& iteration) {
  phases_.back().iterations += iteration.number > 0;
  if (options_.verbose) writeIteration(iteration);
  if (!options_.reportsProgress) return;
  sink_(Progress{iteration.number, iteration.evaluations, iteration.point.residual,
                 iteration.point.dual / magnification_, secondsSince(options_.startedAt), method_,
                 phases_.back().phase});
}

void Log::writeIteration(const Iteration& iteration) {
  const std::string solver = equations_->describe();
  if (solver != std::exchange(linearSolver_, solver)) sink_("linear solver: " + solver);
  sink_(format("%5.0f  %-8s  %15.8e  %8.1e  %8s  %9s  %8.3f", static_cast<double>(iteration.number),
               nameOf(phases_.back().phase), iteration.point.objective / magnification_, iteration.point.residual,
               cell("%.3g", iteration.step).c_str(), cell("%.1e", iteration.smoothing).c_str(),
               secondsSince(options_.startedAt)));
}

void Log::recordSweep(double error) {
  if (!options_.verbose) return;
  sink_(format("%5s  %-8s  %15s  %8.1e  %8s  %9s  %8.3f", "-", "sweep", "-", error, "-", "-",
               secondsSince(options_.startedAt)));
}

void Log::note(const char* text) {
  if (options_.verbose) sink_(std::string(text));
}

std::vector<PhaseSummary> Log::finish(Status status, const Point& point) {
  endPhase();
  if (!options_.verbose) return phases_;
  std::string phases;
  for (const auto& [phase, iterations, seconds] : phases_)
    phases += format("%s %s %.0f (%.3f s)", phases.empty() ? "phases:" : ",", nameOf(phase),
                     static_cast<double>(iterations), seconds);
  sink_(phases);
  sink_(format("%s: objective %.8e, residual %.1e, gap %.1e", nameOf(status), point.objective, point.residual,
               point.gap));
  return phases_;
}

}  // namespace elp
