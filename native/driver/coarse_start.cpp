#include "driver/coarse_start.h"

#include "driver/dispatch.h"
#include "driver/settings.h"
#include "methods/sinkhorn/scaling.h"
#include "problem/coarse_model.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// Returns the coarse model's multipliers, or an empty vector if no usable point was found.
Vector solveCoarse(const Model& model, Team& team) {
  Options options;
  options.tolerance = settings::kCoarseTolerance;
  Evaluator evaluator(model, nullptr, team, options.tolerance);
  Monitor monitor(evaluator, options.tolerance, settings::kCoarseIterations);
  NormalEquations equations(nullptr, team, model.structure->rowScale, 0);
  try {
    Dispatch(evaluator, monitor, equations, options, 0).run(model.origin());
  } catch (const Interruption interruption) {
    if (interruption != Interruption::kIterationLimit) throw;
  }
  const Monitor::Best& best = monitor.best();
  if (best.shortfall.isRough()) return {};
  Vector u = best.u;
  for (size_t j = 0; j < u.size(); j++) u[j] += best.absorbed.of(j);
  return u;
}

// The multipliers with which each line meets its target against the other side of the coarse plan.
Vector refined(const Model& model, const CoarseModel& coarse, const Vector& coarseU, Team& team) {
  const Vector logSums = coarse.coarsening.logSums(coarseU, coarse.model.rate, team);
  const std::vector<size_t>&sides = model.structure->margins, &groups = coarse.model.structure->margins;
  const bool hasTotal = model.rows() > logSums.size();
  // Smoothing adds 2·shift to every exponent.
  const double shift = (1 - model.sharpness) * model.neutralShift();
  Vector u = model.origin();
  if (hasTotal) u.back() = coarseU.back() - 2 * shift;
  for (const size_t side : {0, 1}) {
    // Under caps a line takes its group's multiplier. The total's multiplier falls by ln(lines per group), which keeps
    // the total mass.
    const double logMembers = portable::log(static_cast<double>(sides[side + 1] - sides[side]) /
                                            static_cast<double>(groups[side + 1] - groups[side]));
    if (hasTotal) u.back() -= logMembers;
    const double offset = (hasTotal ? coarseU.back() - logMembers : shift) - 1 + model.logUnit;
    for (size_t j = sides[side]; j < sides[side + 1]; j++)
      u[j] += moveToMeet(model, j, u[j], u[j] + offset + logSums[j]);
  }
  return u;
}

}  // namespace

bool takeCoarseStart(Evaluator& evaluator, Monitor& monitor, Vector& u) {
  const std::optional<CoarseModel> coarse = coarsened(evaluator.model(), evaluator.team());
  if (!coarse) return false;
  const auto [sources, sinks] = coarse->coarsening.groups->shape;
  monitor.note(
      ("start: a plan between " + std::to_string(sources) + " and " + std::to_string(sinks) + " groups").c_str());
  const Vector coarseU = solveCoarse(coarse->model, evaluator.team());
  if (coarseU.empty()) return false;
  evaluator.setSharpness(coarse->sharpness);
  u = refined(evaluator.model(), *coarse, coarseU, evaluator.team());
  return true;
}

}  // namespace elp
