#include "driver/solve.h"

#include <algorithm>
#include <cmath>

#include "driver/cloud_solve.h"
#include "driver/settings.h"
#include "driver/workspace.h"
#include "infeasibility/deletion_filter.h"
#include "infeasibility/ray.h"
#include "kernels/simd.h"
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

Vector startingMultipliers(const Model& model, const Presolve& presolve, const Options& options) {
  Vector u = options.u0 ? givenMultipliers(model, options) : model.origin();
  for (size_t j = 0; options.u0 && j < u.size(); j++) u[j] = presolve.isForcing(j) ? 0 : u[j];
  return u;
}

// In the user's units, with a largest entry near 1.
void writeCertificate(const Model& model, const Vector& certificate, double* out) {
  Vector y;
  model.unscale(certificate, y);
  double largest = 0;
  for (double entry : y) largest = std::max(largest, std::abs(entry));
  for (size_t j = 0; j < y.size(); j++) out[j] = std::ldexp(y[j], -std::ilogb(largest));
}

void writeTally(Sweeper& sweeper, const NumberView& c, const double* x, double* tally) {
  const size_t m = sweeper.matrix().rows();
  const double* totals = sweeper.run(m + 1, [&](Block block, double* sums) {
    BlockScratch terms;
    c.read(block.begin, block.size, terms);
    // An infinite c has no x.
    vectorized([=, terms = terms.values, own = x + block.begin] {
#pragma omp simd
      for (size_t i = 0; i < block.size; i++) terms[i] = own[i] > 0 ? terms[i] * own[i] : 0.0;
    });
    sums[m] += sum(terms, block.size);
    sweeper.matrix().addProduct(block, x + block.begin, sums, nullptr);
  });
  std::copy_n(totals, m + 1, tally);
}

}  // namespace

Vector givenMultipliers(const Model& model, const Options& options) {
  Vector u(model.rows());
  options.u0->read(0, u.size(), u.data());
  for (size_t j = 0; j < u.size(); j++) {
    if (!std::isfinite(u[j])) {
      throw Failure{"ERR_ELP_INVALID_OPTION",
                    indexed("options.u0", j) + ": expected a finite number, got " + describe(u[j])};
    }
    u[j] /= model.rowScale[j];
    // A multiplier cannot hold its row at an end that the range does not have.
    if (!std::isfinite(model.support(j, u[j]))) u[j] = 0;
  }
  return u;
}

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

Summary summarise(Status status, const Point& point, const Unmet& unmet, size_t iterations, size_t evaluations,
                  Log& log) {
  return {status,    log.method(), point.objective, point.dual,  point.residual,
          point.gap, unmet,        iterations,      evaluations, log.finish(status, point)};
}

Summary solve(const ProblemInput& problem, const Options& options, const Outputs& outputs, Team& team,
              const ReportSink& sink) {
  if (problem.A.format == MatrixInput::Format::kClouds) return solveClouds(problem, options, outputs, team, sink);
  Log log(options, sink);
  const double spareBytes = team.ranks().least(requireWorkspace(problem, options));
  preferHugePages(outputs.x, problem.A.cols * sizeof(double));
  const Model model = loadModel(
      problem, options.presolve ? LoadSettings{true, options.method == Method::kAuto, spareBytes / 2} : LoadSettings{},
      team);
  requireSupport(model, options.method);
  Sweeper sweeper(*model.A, team);
  Presolve presolve(model, sweeper);
  if (options.presolve) presolve.reduce();
  log.describe(model, presolve);

  Evaluator evaluator(presolve.reduced(), outputs.x, team);
  Monitor monitor(evaluator, options.tolerance, options.maxIterations, &log);
  Vector start = startingMultipliers(model, presolve, options);
  monitor.setStart(start);
  Vector certificate = presolve.sawUnreachableRow() ? unreachableRow(evaluator.model(), sweeper) : Vector();
  Status status = Status::kStalled;
  Dispatch dispatch(evaluator, monitor, options, spareBytes);
  log.watch(dispatch.equations());
  if (certificate.empty()) {
    status = withinLimits(team, [&] { dispatch.run(std::move(start)); });
    if (!monitor.hasOptimum()) certificate = dispatch.certificate();
  }

  // From here on, everything is judged on the user's own problem.
  if (!certificate.empty()) {
    log.begin(Phase::kCertificate);
    presolve.restoreCertificate(certificate);
    if (provesInfeasible(model, sweeper, certificate)) {
      const double budget = std::max(settings::kLeastFilterWork, evaluator.sweeper().work());
      const Prover prove = [&](Model part, double& left) {
        return findCertificate(std::move(part), evaluator.borrowX(), team, spareBytes, left);
      };
      withinLimits(team, [&] { filterCertificate(model, team, prove, budget, certificate); });
      writeCertificate(model, certificate, outputs.certificate);
      status = Status::kInfeasible;
    }
  }
  // With no iteration allowed, a caller who gives u0 asks for x(u0).
  const bool mayBeRough = options.presolve && !(options.u0 && options.maxIterations == 0);
  const auto [point, isOptimal, evaluations, unmet] =
      findAnswer({model, presolve, evaluator, monitor, dispatch}, mayBeRough);
  if (status != Status::kInfeasible && isOptimal) status = Status::kOptimal;

  if (outputs.tally) writeTally(sweeper, problem.variables.c, outputs.x, outputs.tally);
  for (size_t j = 0; j < model.rows(); j++) outputs.u[j] = point.u[j] * model.rowScale[j];
  return summarise(status, point, unmet, monitor.iterations(), evaluator.evaluations() + evaluations, log);
}

}  // namespace elp
