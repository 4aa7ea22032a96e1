#include "driver/solve.h"

#include <algorithm>
#include <cmath>

#include "problem/presolve.h"
#include "infeasibility/ray.h"
#include "kernels/simd.h"
#include "driver/answer.h"
#include "driver/dispatch.h"
#include "infeasibility/deletion_filter.h"
#include "driver/workspace.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// Thinning may take as long again as the proof did, and this long (in the units of Matrix::passCost) in any case.
constexpr double kLeastFilterWork = 2e8;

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
  Vector u(model.rows());
  if (!options.u0) return u;
  options.u0->read(0, u.size(), u.data());
  for (size_t j = 0; j < u.size(); j++) {
    if (!std::isfinite(u[j])) {
      throw Failure{"ERR_ELP_INVALID_OPTION",
                    indexed("options.u0", j) + ": expected a finite number, got " + describe(u[j])};
    }
    u[j] /= model.rowScale[j];
    // A multiplier cannot hold its row at an end that the range does not have.
    if (presolve.isForcing(j) || !std::isfinite(model.support(j, u[j]))) u[j] = 0;
  }
  return u;
}

// Runs `work` under the limits. Returns the status to give if the result proves nothing better.
template <class Work>
Status withinLimits(Team& team, Work work) {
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

Summary solve(const ProblemInput& problem, const Options& options, const Outputs& outputs, Team& team,
              const ProgressSink& progress) {
  const double spareBytes = team.ranks().least(requireWorkspace(problem, options));
  preferHugePages(outputs.x, problem.A.cols * sizeof(double));
  const Model model = loadModel(
      problem, options.presolve ? LoadSettings{true, options.method == Method::kAuto, spareBytes / 2} : LoadSettings{},
      team);
  requireSupport(model, options.method);
  Sweeper sweeper(*model.A, team);
  Presolve presolve(model, sweeper);
  if (options.presolve) presolve.reduce();
  Vector start = startingMultipliers(model, presolve, options);

  Evaluator evaluator(presolve.reduced(), outputs.x, team);
  Monitor monitor(evaluator, options.tolerance, options.maxIterations, progress);
  monitor.setFallback(start);
  Vector certificate = presolve.sawUnreachableRow() ? unreachableRow(evaluator.model(), sweeper) : Vector();
  Status status = Status::kStalled;
  Point last;
  bool isInterior = false;
  if (Strategy strategy(evaluator, monitor, options, spareBytes); certificate.empty()) {
    status = withinLimits(team, [&] { strategy.run(std::move(start)); });
    last = strategy.point();
    isInterior = strategy.isInterior();
    if (!monitor.hasOptimum()) certificate = strategy.certificate();
  }

  // From here on, everything is judged on the user's own problem.
  if (!certificate.empty()) {
    presolve.restoreCertificate(certificate);
    if (provesInfeasible(model, sweeper, certificate)) {
      const FilterBudget budget{std::max(kLeastFilterWork, evaluator.sweeper().work()), spareBytes};
      evaluator.borrowX();
      withinLimits(team, [&] { filterCertificate(model, outputs.x, team, budget, certificate); });
      writeCertificate(model, certificate, outputs.certificate);
      status = Status::kInfeasible;
    }
  }
  // With no iteration allowed, a caller who gives u0 asks for x(u0).
  const bool mayBeRough =
      status != Status::kInfeasible && options.presolve && !(options.u0 && options.maxIterations == 0);
  const auto [point, isOptimal, evaluations] =
      findAnswer({model, presolve, evaluator, monitor, last, isInterior}, mayBeRough);
  if (status != Status::kInfeasible && isOptimal) status = Status::kOptimal;

  if (outputs.tally) writeTally(sweeper, problem.variables.c, outputs.x, outputs.tally);
  for (size_t j = 0; j < model.rows(); j++) outputs.u[j] = point.u[j] * model.rowScale[j];
  return {status,         monitor.method(),     point.objective,
          point.dual,     point.residual,       point.gap,
          point.worstRow, monitor.iterations(), evaluator.evaluations() + evaluations};
}

}  // namespace elp
