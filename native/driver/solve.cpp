#include "driver/solve.h"

#include <algorithm>
#include <cmath>

#include "driver/kept.h"
#include "driver/settings.h"
#include "infeasibility/deletion_filter.h"
#include "infeasibility/parallel_rows.h"
#include "infeasibility/ray.h"
#include "problem/presolve.h"
#include "runtime/failure.h"

namespace elp {
namespace {

void requireSupport(const Model& model, Method method) {
  if (method != Method::kRalg && method != Method::kLbfgs) return;
  for (size_t j = 0; j < model.rows(); j++) {
    if (model.isEquality(j)) continue;
    throw Failure{"ERR_ELP_UNSUPPORTED", std::string("method \"") + nameOf(method) +
                                             "\" takes only equality rows, and row " + std::to_string(j) +
                                             " is a range; use \"auto\" or \"newton\""};
  }
}

// options.u0, checked and in the model's units; or else the origin.
Vector startingMultipliers(const Posed& posed, const Presolve& presolve, const Options& options) {
  const Model& model = posed.model();
  Vector u = model.origin();
  for (size_t j = 0; options.u0 && j < u.size(); j++) {
    const double given = (*options.u0)[posed.userRow(j)];
    if (!std::isfinite(given)) {
      throw Failure{"ERR_ELP_INVALID_OPTION",
                    indexed("options.u0", posed.userRow(j)) + ": expected a finite number, got " + describe(given)};
    }
    u[j] = given / model.structure->rowScale[j];
    // A multiplier cannot hold its row at an end that the range does not have.
    if (presolve.isForcing(j) || !std::isfinite(model.support(j, u[j]))) u[j] = 0;
  }
  return u;
}

// Runs `work` under the limits. Returns the status to give if the result proves nothing better.
Status withinLimits(Team& team, const std::function<void()>& work) {
  Status status = Status::kStalled;
  team.enforceDeadline(true);
  try {
    work();
  } catch (const Interruption interruption) {
    if (interruption == Interruption::kAborted) throw;
    status = interruption == Interruption::kTimeLimit ? Status::kTimeLimit : Status::kIterationLimit;
  }
  team.enforceDeadline(false);
  return status;
}

// Turns a certificate of the reduced problem into one of the user's problem: in the user's units, on few rows and with
// a largest entry near 1. Returns an empty vector if the result does not prove the user's problem infeasible.
Vector confirmed(Vector certificate, const Posed& posed, const Presolve& presolve, Evaluator& evaluator) {
  const Model& model = posed.model();
  PassRunner& passRunner = evaluator.columns()->passRunner();
  const double budget = std::max(settings::kLeastFilterWork, passRunner.work());
  presolve.restoreCertificate(certificate);
  if (!provesInfeasible(model, passRunner, certificate)) return {};
  const Prover prove = [&](Model part, double& left) {
    return findCertificate(std::move(part), evaluator.borrowX(), evaluator.team(), posed.spareBytes(), left);
  };
  withinLimits(evaluator.team(), [&] { filterCertificate(model, evaluator.team(), prove, budget, certificate); });
  model.unscale(certificate, certificate);
  double largest = 0;
  for (const double entry : certificate) largest = std::max(largest, std::abs(entry));
  for (double& entry : certificate) entry = std::ldexp(entry, -std::ilogb(largest));
  return certificate;
}

// Returns the workbench's kept equations if they have this solve's row scales, and otherwise new equations. Only
// equations that refer to the kept structure are stored in the workbench; others go in `own`.
NormalEquations& equationsFor(Evaluator& evaluator, const Kept* kept, Workbench& bench,
                              std::optional<NormalEquations>& own, double spareBytes) {
  PassRunner* columns = evaluator.columns() ? &evaluator.columns()->passRunner() : nullptr;
  const Vector& rowScale = evaluator.model().structure->rowScale;
  if (!kept || rowScale != kept->rowScale()) return own.emplace(columns, bench.team, rowScale, spareBytes);
  if (!bench.equations) return bench.equations.emplace(columns, bench.team, kept->rowScale(), spareBytes);
  bench.equations->resume(*columns);
  return *bench.equations;
}

Summary solvePosed(Posed& posed, const Options& options, Workbench& bench, Log& log) {
  Team& team = bench.team;
  const Model& model = posed.model();
  requireSupport(model, options.method);
  Presolve presolve(model, team);
  if (options.presolve) presolve.reduce();
  log.describe(model, presolve);

  Evaluator evaluator(presolve.reduced(), posed.x(), team, options.tolerance,
                      [&](const Model& own) { return posed.operatorFor(own); });
  Monitor monitor(evaluator, options.tolerance, options.maxIterations, &log);
  Vector start = startingMultipliers(posed, presolve, options), certificate;
  monitor.setStart(start);
  if (presolve.sawUnreachableRow()) certificate = unreachableRow(evaluator.model(), evaluator.columns()->passRunner());
  if (certificate.empty() && options.presolve && model.hasEntries())
    certificate = conflictOfParallelRows(evaluator.model(), evaluator.columns()->passRunner(), options.tolerance);
  Status status = Status::kStalled;
  std::optional<NormalEquations> own;
  NormalEquations& equations = equationsFor(evaluator, options.kept.get(), bench, own, posed.spareBytes());
  Dispatch dispatch(evaluator, monitor, equations, options, posed.spareBytes());
  log.watch(equations);
  if (certificate.empty()) {
    status = withinLimits(team, [&] { dispatch.run(std::move(start)); });
    if (!monitor.hasOptimum()) certificate = dispatch.certificate();
  }

  // From here on, everything is judged on the user's own problem.
  if (!certificate.empty()) {
    log.begin(Phase::kCertificate);
    certificate = confirmed(std::move(certificate), posed, presolve, evaluator);
  }
  // With no iteration allowed, a caller who gives u0 asks for x(u0).
  const bool mayBeRough =
      evaluator.gibbsPlan() || (evaluator.columns() && options.presolve && !(options.u0 && options.maxIterations == 0));
  auto [point, isOptimal, unmet] = findAnswer({model, presolve, evaluator, monitor, dispatch}, mayBeRough);
  status = !certificate.empty() ? Status::kInfeasible : isOptimal ? Status::kOptimal : status;
  posed.write(evaluator, point, certificate);
  for (Unmet::Row& row : unmet.worst) row.index = posed.userRow(row.index);
  return {status,
          log.method(),
          point.objective,
          point.dual,
          point.residual,
          point.gap,
          unmet,
          monitor.iterations(),
          evaluator.evaluations(),
          log.finish(status, point)};
}

}  // namespace

Summary solve(const ProblemInput& problem, const Options& options, const Outputs& outputs, Team::Settings team,
              const AbortFlag& abort, const ReportSink& sink) {
  std::unique_ptr<Workbench> bench = options.kept ? options.kept->borrow() : std::make_unique<Workbench>();
  bench->team.begin(std::move(team), abort);
  Log log(options, sink);
  try {
    const Summary summary = solvePosed(*pose(problem, options, outputs, bench->team), options, *bench, log);
    if (options.kept && summary.status == Status::kOptimal) options.kept->giveBack(std::move(bench));
    return summary;
  } catch (const Interruption interruption) {
    if (interruption != Interruption::kTimeLimit) throw;
  }
  Point none;
  none.objective = none.residual = none.gap = std::nan("");
  Summary summary{};
  summary.status = Status::kTimeLimit;
  summary.method = log.method();
  summary.objective = summary.dualObjective = summary.residual = summary.gap = none.residual;
  summary.phases = log.finish(summary.status, none);
  summary.hasAnswer = false;
  for (const PhaseSummary& phase : summary.phases) summary.iterations += phase.iterations;
  return summary;
}

}  // namespace elp
