// A whole solve, from unchecked input to a judged result.
#pragma once

#include "driver/answer.h"
#include "driver/log.h"

namespace elp {

// The caller's arrays: x over the variables, the others over the rows. `certificate` is written only if there is one.
struct Outputs {
  double* x;
  double* u;
  double* certificate;
  // Null, or room for Ax and then Σ cᵢxᵢ, with c before its scale.
  double* tally = nullptr;
};

struct Summary {
  Status status;
  Phase method;
  double objective;
  double dualObjective;
  double residual;
  double gap;
  Unmet unmet;
  size_t iterations;
  size_t evaluations;
  std::vector<PhaseSummary> phases;
};

// options.u0, checked and in the model's units.
Vector givenMultipliers(const Model& model, const Options& options);
// Runs `work` under the limits. Returns the status to give if the result proves nothing better.
Status withinLimits(Team& team, const std::function<void()>& work);
// Ends the log.
Summary summarise(Status status, const Point& point, const Unmet& unmet, size_t iterations, size_t evaluations,
                  Log& log);

// Throws a Failure for bad input, and Interruption::kAborted.
Summary solve(const ProblemInput& problem, const Options& options, const Outputs& outputs, Team& team,
              const ReportSink& sink);

}  // namespace elp
