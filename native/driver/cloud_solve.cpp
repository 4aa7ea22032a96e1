#include "driver/cloud_solve.h"

#include <cmath>

#include "driver/cloud_dispatch.h"
#include "driver/settings.h"
#include "matrix/clouds/soft_maximum.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// Newton's method, the memory of Anderson's, and the kernel's own.
constexpr double kVectorsPerLine = 140;
// An exponent this far below zero gives an x of exactly zero.
constexpr double kUnderflowDepth = 750;
// A smaller sum may lack terms that have underflowed.
constexpr double kLeastSum = 1e-280;

// A point with no mass gets a multiplier that leaves it none, as no cost is negative. In a certificate it outweighs any
// other.
void writeRows(const CloudAnswer& answer, const std::vector<size_t>& userRows, size_t rows, const Outputs& outputs) {
  double highest = 0, weightiest = 0;
  for (size_t j = 0; j < userRows.size(); j++) {
    highest = std::max(highest, answer.u[j]);
    weightiest = std::max(weightiest, answer.certificate[j]);
  }
  std::fill_n(outputs.u, rows, -kUnderflowDepth - 2 * highest);
  std::fill_n(outputs.certificate, rows, weightiest > 0 ? -2 * weightiest : 0);
  std::fill_n(outputs.tally, rows, 0.0);
  for (size_t j = 0; j < userRows.size(); j++) {
    outputs.u[userRows[j]] = answer.u[j];
    outputs.certificate[userRows[j]] = answer.certificate[j];
    outputs.tally[userRows[j]] = answer.activity[j];
  }
  outputs.tally[rows] = answer.plan.cost;
}

// A source that sends nothing, or too little to show in the sums, gets the image that a trace of mass there would have.
void writeImages(const CloudProblem& problem, const CloudAnswer& answer, const GivenClouds& given, double tolerance,
                 Team& team, double* images) {
  const Clouds& clouds = problem.clouds;
  const size_t dims = given.dims;
  std::vector<uint8_t> isKnown(given.sourceCount);
  for (size_t k = 0; k < clouds.sources->size(); k++) {
    const size_t row = clouds.sources->rowOf(k);
    isKnown[row] = answer.activity[k] > std::max(answer.skipped[k] / tolerance, kLeastSum);
    for (size_t axis = 0; axis < dims; axis++)
      images[row * dims + axis] = answer.plan.moments[k * dims + axis] / answer.activity[k];
  }
  const SoftMaximum sinks(*clouds.sinks, clouds.metric, problem.rate, &answer.u[clouds.sources->size()],
                          settings::kSkippedPerTolerance * tolerance);
  forPoints(team, given.sourceCount, [&](size_t row) {
    const double* point = &given.sources[row * dims];
    if (!isKnown[row]) sinks.at(Vector(point, point + dims), images + row * dims);
  });
}

}  // namespace

Summary solveClouds(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team,
                    const ReportSink& sink) {
  if (!outputs.tally) throw Failure{"ERR_ELP_INVALID_INPUT", "tally: expected a Float64Array"};
  const auto rows = static_cast<double>(input.A.rows);
  // The points as they are given, sorted, and as images.
  const double needed = sizeof(double) * rows * (kVectorsPerLine + 3 * static_cast<double>(input.A.dims));
  requireMemory(
      needed, options.memoryBytes,
      "a transport between " + std::to_string(input.A.sources) + " and " + std::to_string(input.A.sinks) + " points");
  const GivenClouds given(input.A);
  std::vector<size_t> userRows;
  const CloudProblem problem = loadCloudProblem(input, given, team, userRows);

  Options own = options;
  own.memoryBytes -= needed;
  Vector start;
  if (options.u0) {
    for (const size_t row : userRows) start.push_back((*options.u0)[row]);
    own.u0 = NumberView{NumberView::Type::kF64, start.data(), start.size()};
  }
  CloudAnswer answer = dispatchClouds(problem, own, team, sink);
  for (Unmet::Row& row : answer.summary.unmet.worst) row.index = userRows[row.index];
  writeRows(answer, userRows, input.A.rows, outputs);
  writeImages(problem, answer, given, options.tolerance, team, outputs.x);
  return answer.summary;
}

}  // namespace elp
