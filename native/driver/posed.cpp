#include "driver/posed.h"

#include "driver/kept.h"
#include "driver/posed_barycenter.h"
#include "driver/posed_points.h"
#include "driver/workspace.h"

namespace elp {
namespace {

double linearTerm(Columns& columns, const NumberView& c) {
  return *columns.passRunner().run(1, [&](Block block, double* sums) {
    BlockScratch terms;
    c.read(block.begin, block.size, terms);
    // A variable with c = −∞ has x = 0, and must add 0 rather than NaN.
    vectorized([=, terms = terms.values, own = columns.x() + block.begin] {
#pragma omp simd
      for (size_t i = 0; i < block.size; i++) terms[i] = own[i] > 0 ? terms[i] * own[i] : 0.0;
    });
    *sums += sum(terms, block.size);
  });
}

// See Outputs::moves. A pass's maxima start from zero, so the least ratio is found as a reciprocal.
void writeMoves(Columns& columns, const NumberView& prior, double mass, double* moves) {
  enum : size_t { kInverseLeast, kLargest, kPriorSum, kMeanRatio, kFigures };
  const size_t m = columns.matrix().rows();
  const auto body = [&](Block block, double* sums) {
    BlockScratch scratch;
    if (!prior.doubles()) prior.read(block.begin, block.size, scratch);
    const double* q = prior.doubles() ? prior.doubles() + block.begin : scratch.values;
    columns.matrix().addProduct(block, q, sums + kFigures, nullptr);
    vectorized([=, x = columns.x() + block.begin, unit = mass > kLeastInvertible ? 1 / mass : 0] {
      double least = kInfinity, largest = sums[kLargest], priorSum = 0, meanRatio = 0;
#pragma omp simd reduction(min : least) reduction(max : largest) reduction(+ : priorSum, meanRatio)
      for (size_t i = 0; i < block.size; i++) {
        const double quotient = x[i] / q[i], ratio = q[i] > 0 ? quotient : 0, live = q[i] > 0 ? quotient : kInfinity;
        least = live < least ? live : least, largest = larger(ratio, largest);
        priorSum += q[i], meanRatio += x[i] * unit * ratio;
      }
      sums[kInverseLeast] = larger(1 / least, sums[kInverseLeast]), sums[kLargest] = largest;
      sums[kPriorSum] += priorSum, sums[kMeanRatio] += meanRatio;
    });
  };
  const double* totals = columns.passRunner().run(kFigures + m, body, kPriorSum);
  std::copy_n(totals + kFigures, m, moves);
  std::copy_n(totals, kFigures, moves + m);
  moves[m + kInverseLeast] = std::min(1 / totals[kInverseLeast], totals[kLargest]);
  moves[m + kFigures] = mass;
}

// A problem whose variables are the columns of a matrix, and whose rows are the caller's own.
class PosedColumns final : public Posed {
 public:
  PosedColumns(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team)
      : input_(input), outputs_(outputs) {
    spareBytes_ = team.ranks().least(requireWorkspace(input, options));
    x_ = outputs.x;
    preferHugePages(x_, input.A.cols * sizeof(double));
    const LoadSettings presolved{true, options.method == Method::kAuto && input.suitsQuantising(), spareBytes_ / 2};
    const LoadSettings settings = options.presolve ? presolved : LoadSettings{};
    model_ = options.kept ? loadModel(options.kept->structure(input.A, settings, team), input, team)
                          : loadModel(input, settings, team);
  }

  void write(Evaluator& evaluator, const Point& point, const Vector& certificate) override {
    const Vector& rowScale = model().structure->rowScale;
    const size_t m = rowScale.size();
    std::copy(certificate.begin(), certificate.end(), outputs_.certificate);
    for (size_t j = 0; j < m; j++) outputs_.u[j] = point.u[j] * rowScale[j];
    if (outputs_.moves) writeMoves(*evaluator.columns(), input_.variables.prior, point.mass, outputs_.moves);
    if (!outputs_.tally) return;
    for (size_t j = 0; j < m; j++) outputs_.tally[j] = point.activity[j] / rowScale[j];
    const NumberView& c = input_.variables.c;
    outputs_.tally[m] = c.isConstant() ? c.constant * point.mass : linearTerm(*evaluator.columns(), c);
  }

 private:
  const ProblemInput& input_;
  const Outputs& outputs_;
};

}  // namespace

std::unique_ptr<Posed> pose(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team) {
  switch (input.A.format) {
    case MatrixInput::Format::kClouds:
      return std::make_unique<PosedPoints>(input, options, outputs, team);
    case MatrixInput::Format::kGrid:
      return std::make_unique<PosedGrid>(input, options, outputs, team);
    case MatrixInput::Format::kBarycenter:
      return std::make_unique<PosedBarycenter>(input, options, outputs, team);
    default:
      return std::make_unique<PosedColumns>(input, options, outputs, team);
  }
}

}  // namespace elp
