#include "methods/certificate.h"

#include <algorithm>
#include <cmath>

#include "dual/ray.h"

namespace elp {
namespace {

constexpr int kMostRounds = 12;

// Zeroes the entries that no proof can use, and scales the largest to 1. False if nothing is left.
bool normalise(const Model& model, Vector& y) {
  double largest = 0;
  for (size_t j = 0; j < y.size(); j++) {
    if (!model.isHard(j) || !std::isfinite(model.support(j, y[j]))) y[j] = 0;
    largest = std::max(largest, std::abs(y[j]));
  }
  if (!std::isnormal(largest)) return false;
  for (double& entry : y) entry = std::abs(entry) > 1e-30 * largest ? entry / largest : 0;
  return true;
}

// What y looks like if each variable without a useful upper bound is capped near its present value.
bool isPromising(Evaluator& evaluator, const Point& point, const Vector& y, Proof& proof) {
  const Model& model = evaluator.model();
  if (!evaluator.holds(point.u)) {
    Point again = point;
    evaluator.evaluate(again);
  }
  const RayPass pass = examineRay(model, evaluator.sweeper(), y, 1, [&](const RayBlock& ray, double* sums) {
    const double* x = evaluator.x() + ray.block.begin;
    for (size_t i = 0; i < ray.block.size; i++) {
      const double cap =
          ray.combined[i] > 0 ? std::min(ray.upper[i], 3 * x[i]) : model.variables->lowerOf(ray.block.begin + i);
      sums[0] += ray.combined[i] * cap;
    }
  });
  if (pass.measure.provesInfeasible()) proof = {y, pass.measure.margin};
  double margin = -pass.extra[0];
  for (size_t j = 0; j < y.size(); j++) margin += model.support(j, y[j]);
  return margin > 0;
}

// Moves y, by the least relative change in its entries, so that (Aᵀy)ᵢ = 0 on the columns that spoil the proof. Once a
// column is held it stays held. Entries that were only noise cancel out on the way, and are dropped.
void project(Evaluator& evaluator, GramSolver& solver, const Point& point, Vector y, Proof& proof) {
  const Model& model = evaluator.model();
  const size_t m = model.rows();
  const Vector first = y;
  double rowSize = 0;
  for (size_t j = 0; j < m; j++) rowSize += std::abs(y[j]) * point.scale[j];
  double* weights = evaluator.borrowX();
  Vector rhs(m), shift(m), change;
  for (int round = 0; round < kMostRounds; round++) {
    const RayPass pass = examineRay(model, evaluator.sweeper(), y, m, [&](const RayBlock& ray, double* sums) {
      BlockScratch pull;
      double* w = weights + ray.block.begin;
      for (size_t i = 0; i < ray.block.size; i++) {
        const bool isOpen = ray.upper[i] * ray.terms[i] > 1e4 * rowSize || ray.upper[i] == kInfinity;
        const bool isHeld = (round > 0 && w[i] > 0) || (isOpen && ray.combined[i] > -1e-8 * ray.terms[i]);
        w[i] = isHeld && ray.terms[i] > 1e-140 ? 1 / (ray.terms[i] * ray.terms[i]) : 0;
        pull[i] = -w[i] * ray.combined[i];
      }
      model.A->addProduct(ray.block, pull, sums, nullptr);
    });
    if (pass.measure.provesInfeasible()) return void(proof = {y, pass.measure.margin, true});
    if (round > 0 && !(pass.measure.margin > 0)) return;

    for (size_t j = 0; j < m; j++) {
      shift[j] = y[j] != 0 ? 1e-11 / (y[j] * y[j]) : kInfinity;
      rhs[j] = y[j] != 0 ? pass.extra[j] * model.rowScale[j] : 0;
    }
    solver.setWeights([weights](Block block, double*) { return weights + block.begin; });
    if (!solver.solve(shift, rhs, 1e-8, change)) return;
    for (size_t j = 0; j < m; j++) {
      y[j] += change[j];
      if (std::abs(y[j]) < 1e-6 * std::abs(first[j]) || !std::isfinite(model.support(j, y[j]))) y[j] = 0;
    }
  }
}

}  // namespace

Proof refineCertificate(Evaluator& evaluator, GramSolver& solver, const Point& point, Vector y) {
  Proof proof;
  if (!normalise(evaluator.model(), y) || !isPromising(evaluator, point, y, proof) || !proof.certificate.empty())
    return proof;
  proof.wasCostly = true;
  project(evaluator, solver, point, std::move(y), proof);
  return proof;
}

}  // namespace elp
