#include "driver/cloud_dispatch.h"

#include "driver/settings.h"
#include "methods/sinkhorn/coarse_start.h"
#include "methods/sinkhorn/epsilon_scaling.h"
#include "runtime/failure.h"

namespace elp {
namespace {

using namespace settings;

// The costs and the plan.
double storedBytes(const Clouds& clouds) { return 2 * sizeof(double) * clouds.pairs(); }

bool canStore(const Clouds& clouds, const Options& options) {
  return clouds.pairs() <= INT32_MAX && storedBytes(clouds) <= options.memoryBytes / 2;
}

bool isSmall(const Clouds& clouds) {
  return clouds.pairs() <= kFewPairs || std::min(clouds.sources->size(), clouds.sinks->size()) <= kShortSide;
}

// `sumsPlan` is false for a coarse problem, of which only u is wanted.
CloudAnswer solveStored(const CloudProblem& problem, Options options, Team& team, const ReportSink& sink,
                        bool sumsPlan) {
  const double bytes = storedBytes(problem.clouds);
  requireMemory(bytes, options.memoryBytes, "a stored cost for each pair of points",
                "; only method \"auto\" needs none");
  options.memoryBytes -= bytes;
  const size_t rows = problem.lower.size();
  const Buffer<double> costs = storedCosts(problem.clouds, team), plan(costs.size());
  CloudAnswer answer{{}, Vector(rows), Vector(rows), Vector(rows + 1), Vector(rows), {}};
  const Outputs outputs{plan.data(), answer.u.data(), answer.certificate.data(), answer.activity.data()};
  answer.summary = solve(problem.asTable(costs.data()), options, outputs, team, sink);
  if (sumsPlan) answer.plan = sumPlan(problem.clouds, plan.data(), team);
  return answer;
}

Vector coarseMultipliers(const CloudProblem& coarse, const Options& fine, Team& team);

class KernelRun {
 public:
  KernelRun(const CloudProblem& problem, const Options& options, Team& team, const ReportSink& sink)
      : problem_(problem),
        options_(options),
        team_(team),
        log_(options, sink),
        evaluator_(problem.model(kSkippedPerTolerance * options.tolerance, team), nullptr, team),
        monitor_(evaluator_, options.tolerance, options.maxIterations, &log_),
        equations_(evaluator_.sweeper(), evaluator_.model().rowScale, 0) {
    equations_.useKernel(*evaluator_.kernel());
    log_.describe(evaluator_.model(), Presolve(evaluator_.model(), evaluator_.sweeper()));
    log_.watch(equations_);
    point_.u = evaluator_.model().origin();
  }

  CloudAnswer run(bool sumsPlan) {
    Status status = attempt(Blur::kOverGroups, options_.u0 && takeGivenStart());
    if (status == Status::kStalled && !monitor_.hasOptimum() && monitor_.best().shortfall.isRough()) {
      monitor_.note("that start was too far off; starting once more, from a smoother plan");
      status = attempt(Blur::kToAnyDistance, false);
    }
    returnToBest();
    const Model& model = evaluator_.model();
    if (isOptimal(point_, options_.tolerance)) status = Status::kOptimal;
    const PlanSums plan = sumsPlan ? sumPlan(problem_.clouds, *evaluator_.kernel()) : PlanSums{};
    const Summary summary = summarise(status, point_, unmetAt(model, point_, options_.tolerance), monitor_.iterations(),
                                      evaluator_.evaluations(), log_);
    for (size_t j = 0; j < model.rows(); j++) point_.u[j] += model.absorbed.of(j);
    return {summary, point_.u, Vector(model.rows()), point_.activity, point_.skipped, plan};
  }

 private:
  Status attempt(Blur blur, bool isStarted) {
    if (!isStarted) takeCoarseStart(blur);
    return withinLimits(team_, [&] {
      if (!isStarted) evaluator_.evaluate(point_);
      monitor_.begin(Phase::kSinkhorn);
      if (blur == Blur::kOverGroups) monitor_.reportStart(point_);
      Newton newton(evaluator_, monitor_, equations_);
      if (followSharpness(evaluator_, monitor_, equations_, point_))
        settleTable(evaluator_, monitor_, newton, point_, 0);
    });
  }

  bool takeGivenStart() {
    Point given;
    given.u = givenMultipliers(evaluator_.model(), options_);
    evaluator_.evaluate(given);
    if (!given.usable || given.residual > kNearIfGiven) return false;
    point_ = std::move(given);
    return true;
  }

  void takeCoarseStart(Blur blur) {
    evaluator_.reset();
    const CloudProblem coarse = coarsened(problem_, blur, team_);
    const std::string note = "start: a plan between " + std::to_string(coarse.clouds.sources->size()) + " and " +
                             std::to_string(coarse.clouds.sinks->size()) + " groups of points";
    monitor_.note(note.c_str());
    const Vector u = coarseMultipliers(coarse, options_, team_);
    evaluator_.setSharpness(coarse.rate / problem_.rate);
    point_.u = refinedStart(evaluator_, coarse, u);
  }

  // Leaves the point evaluated on the problem itself.
  void returnToBest() {
    const Monitor::Best& best = monitor_.best();
    const bool hasBest = best.shortfall.residual < kInfinity;
    if (evaluator_.model().sharpness != 1) evaluator_.setSharpness(1);
    evaluator_.setAbsorbed(best.absorbed);
    if (hasBest && point_.u == best.u && evaluator_.holds(best.u)) return;
    if (hasBest) {
      point_.u = best.u;
    } else {
      if (!allFinite(point_.u)) point_.u = evaluator_.model().origin();
      meetSources(evaluator_, point_.u);
    }
    evaluator_.evaluate(point_);
  }

  const CloudProblem& problem_;
  const Options& options_;
  Team& team_;
  Log log_;
  Evaluator evaluator_;
  Monitor monitor_;
  NormalEquations equations_;
  Point point_;
};

Vector coarseMultipliers(const CloudProblem& coarse, const Options& fine, Team& team) {
  Options options;
  options.tolerance = kCoarseTolerance;
  options.maxIterations = kCoarseIterations;
  options.memoryBytes = fine.memoryBytes;
  const ReportSink silent = [](const Report&) {};
  return isSmall(coarse.clouds) ? solveStored(coarse, options, team, silent, false).u
                                : KernelRun(coarse, options, team, silent).run(false).u;
}

}  // namespace

CloudAnswer dispatchClouds(const CloudProblem& problem, const Options& options, Team& team, const ReportSink& sink) {
  const Clouds& clouds = problem.clouds;
  const bool fits = canStore(clouds, options);
  if (options.method != Method::kAuto || isSmall(clouds) || (fits && clouds.sinks->dims() > kManyDimensions))
    return solveStored(problem, options, team, sink, true);
  CloudAnswer first = KernelRun(problem, options, team, sink).run(true);
  if (first.summary.status != Status::kStalled || !fits) return first;

  if (options.verbose) sink(std::string("starting again on stored costs, which every method can use"));
  Options rest = options;
  rest.maxIterations -= static_cast<double>(first.summary.iterations);
  CloudAnswer second = solveStored(problem, rest, team, sink, true);
  std::vector<PhaseSummary> phases = first.summary.phases;
  phases.insert(phases.end(), second.summary.phases.begin(), second.summary.phases.end());
  CloudAnswer& better =
      second.summary.status == Status::kOptimal || second.summary.residual <= first.summary.residual ? second : first;
  better.summary.status = second.summary.status;
  better.summary.iterations = first.summary.iterations + second.summary.iterations;
  better.summary.evaluations = first.summary.evaluations + second.summary.evaluations;
  better.summary.phases = std::move(phases);
  return std::move(better);
}

}  // namespace elp
