// Which way a transport between clouds is solved: on costs made as they are needed, from a coarse start; or on stored
// ones, where that is quicker or the first way has stalled.
#pragma once

#include "driver/solve.h"
#include "matrix/clouds/plan_sums.h"
#include "problem/cloud_problem.h"

namespace elp {

// In the order of the problem's rows.
struct CloudAnswer {
  Summary summary;
  Vector u, certificate, activity;
  // See Point.
  Vector skipped;
  PlanSums plan;
};

CloudAnswer dispatchClouds(const CloudProblem& problem, const Options& options, Team& team, const ReportSink& sink);

}  // namespace elp
