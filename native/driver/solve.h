// A whole solve, from unchecked input to a judged result.
#pragma once

#include "driver/answer.h"
#include "driver/log.h"
#include "driver/posed.h"

namespace elp {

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
  // False if Team::Settings::cutoff passed before the answer was made; the outputs then mean nothing.
  bool hasAnswer = true;
};

// Throws a Failure for bad input, and Interruption::kAborted.
Summary solve(const ProblemInput& problem, const Options& options, const Outputs& outputs, Team::Settings team,
              const AbortFlag& abort, const ReportSink& sink);

}  // namespace elp
