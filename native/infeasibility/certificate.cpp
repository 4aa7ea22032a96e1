#include "infeasibility/certificate.h"

#include <algorithm>
#include <cmath>

#include "infeasibility/ray.h"

namespace elp {
namespace {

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
bool isPromising(Evaluator& evaluator, const Vector& y, Certificate& proof) {
  const Model& model = evaluator.model();
  const RayPass pass = examineRay(model, evaluator.sweeper(), y, 1, [&](const RayBlock& ray, double* sums) {
    const double* x = evaluator.x() + ray.block.begin;
    for (size_t i = 0; i < ray.block.size; i++) {
      const double cap =
          ray.combined[i] > 0 ? std::min(ray.upper[i], 3 * x[i]) : model.variables->lowerOf(ray.block.begin + i);
      sums[0] += ray.combined[i] * cap;
    }
  });
  proof.offer(y, pass.measure);
  double margin = -pass.extra[0];
  for (size_t j = 0; j < y.size(); j++) margin += model.support(j, y[j]);
  return margin > 0;
}

enum class Aim {
  // Make the offending (Aᵀy)ᵢ exactly zero, as the columns that a conflict leaves free demand.
  kBoundary,
  // Push every (Aᵀy)ᵢ near zero below it. This finds proofs that lie in a cone too thin for kBoundary.
  kInside,
};

// Moves y, by the least relative change in its entries, to mend the columns that spoil the proof. Entries that were
// only noise cancel out on the way, and are dropped.
class Projection {
 public:
  Projection(Evaluator& evaluator, NormalEquations& solver, const Point& point, Aim aim, const Vector& y)
      : model_(evaluator.model()),
        sweeper_(evaluator.sweeper()),
        solver_(solver),
        weights_(evaluator.borrowX()),
        aim_(aim),
        first_(y),
        y_(y) {
    for (size_t j = 0; j < y.size(); j++) rowSize_ += std::abs(y[j]) * point.scale[j];
  }

  // Returns whether `proof` is now beyond doubt.
  bool run(Certificate& proof) {
    const int rounds = aim_ == Aim::kInside ? 6 : 12;
    bool keepsHeld = false;
    double noise = 1e-10;
    for (int round = 0; round <= rounds; round++) {
      const RayPass pass = examine(keepsHeld);
      if (proof.offer(y_, pass.measure)) return true;
      if (round == rounds || (round > 0 && !(pass.measure.margin > 0)) || !move(pass.extra)) break;
      // Tiny entries can pull against each other for ever. If a few rounds have not settled it, go on without them.
      keepsHeld = aim_ == Aim::kInside || round % 3 != 2 || !dropBelow(noise *= 100);
    }
    return false;
  }

 private:
  // Whether a positive (Aᵀy)ᵢ would spoil the proof. An upper bound far above the present x is as bad as none.
  bool isOpen(const RayBlock& ray, size_t i) const {
    return ray.upper[i] == kInfinity || ray.upper[i] * ray.terms[i] > 1e4 * rowSize_;
  }

  // The norm of the offending (Aᵀy)ᵢ.
  double excess() {
    const auto addSquares = [&](const RayBlock& ray, double* sums) {
      for (size_t i = 0; i < ray.block.size; i++) {
        if (ray.combined[i] > 0 && isOpen(ray, i)) sums[0] += ray.combined[i] * ray.combined[i];
      }
    };
    return std::sqrt(examineRay(model_, sweeper_, y_, 1, addSquares).extra[0]);
  }

  // Sets up a least-squares problem: a weight for each column, and their pull on the rows as the pass's extra sums.
  RayPass examine(bool keepsHeld) {
    const double depth = aim_ == Aim::kInside ? excess() : 0;
    return examineRay(model_, sweeper_, y_, y_.size(), [&](const RayBlock& ray, double* sums) {
      BlockScratch pull;
      double* w = weights_ + ray.block.begin;
      for (size_t i = 0; i < ray.block.size; i++) {
        const double combined = ray.combined[i], terms = ray.terms[i];
        double room = terms, change = -combined;
        bool counts = isOpen(ray, i);
        if (aim_ == Aim::kInside) {
          room = std::max(std::abs(combined), std::min(depth, 0.01 * terms));
          change = -std::max(0.0, combined + room);
        } else {
          counts = (keepsHeld && w[i] > 0) || (counts && combined > -1e-8 * terms);
        }
        w[i] = counts && room > 1e-140 ? 1 / (room * room) : 0;
        pull[i] = w[i] * change;
      }
      model_.A->addProduct(ray.block, pull, sums, nullptr);
    });
  }

  bool move(const double* pull) {
    const size_t m = y_.size();
    Vector rhs(m), shift(m, kInfinity), change;
    for (size_t j = 0; j < m; j++) {
      if (y_[j] == 0) continue;
      shift[j] = (aim_ == Aim::kInside ? 1 : 1e-13) / (y_[j] * y_[j]);
      rhs[j] = pull[j] * model_.rowScale[j];
    }
    solver_.setWeights([weights = weights_](Block block, double*) { return weights + block.begin; });
    if (!solver_.solve(shift, rhs, {1e-8}, change)) return false;
    for (size_t j = 0; j < m; j++) {
      y_[j] += change[j];
      if (std::abs(y_[j]) < 1e-6 * std::abs(first_[j]) || !std::isfinite(model_.support(j, y_[j]))) y_[j] = 0;
    }
    return true;
  }

  bool dropBelow(double size) {
    bool dropped = false;
    for (double& entry : y_) {
      if (entry != 0 && std::abs(entry) < size) std::tie(entry, dropped) = std::pair(0.0, true);
    }
    return dropped;
  }

  const Model& model_;
  Sweeper& sweeper_;
  NormalEquations& solver_;
  double* const weights_;
  const Aim aim_;
  const Vector first_;
  Vector y_;
  double rowSize_ = 0;
};

}  // namespace

bool Certificate::offer(const Vector& y, const RayMeasure& measure) {
  if (!measure.provesInfeasible()) return false;
  certificate = y;
  margin = measure.margin;
  return isFirm = measure.doubts == 0;
}

Certificate refineCertificate(Evaluator& evaluator, NormalEquations& solver, const Point& point, Vector y) {
  Certificate proof;
  if (!normalise(evaluator.model(), y) || !isPromising(evaluator, y, proof) || proof.isFirm) return proof;
  proof.wasCostly = true;
  for (const Aim aim : {Aim::kBoundary, Aim::kInside}) {
    if (Projection(evaluator, solver, point, aim, y).run(proof)) break;
  }
  return proof;
}

}  // namespace elp
