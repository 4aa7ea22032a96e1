#include "infeasibility/certificate.h"

#include <algorithm>
#include <cmath>

#include "infeasibility/ray.h"

namespace elp {
namespace {

// Entries below this share of the largest are only rounding noise.
constexpr double kNegligibleEntry = 1e-30;
// isPromising assumes that no variable grows beyond this many times its present value.
constexpr double kLikelyGrowth = 3;
// A projection that has not settled in this many rounds seldom does. Aim::kInside moves further in each round.
constexpr int kBoundaryRounds = 12, kInsideRounds = 6;
// Every third round drops the entries below a floor, which is kFirstNoise times kNoiseGrowth for each such round so
// far.
constexpr double kFirstNoise = 1e-10, kNoiseGrowth = 100;
// An upper bound counts as absent if its term in the certificate is this many times the rows' terms.
constexpr double kLooseBound = 1e4;
// As shares of (|A|ᵀ|y|)ᵢ: how far below zero (Aᵀy)ᵢ is pushed at most, and how near zero it counts as on the boundary.
constexpr double kDeepestPush = 0.01, kOnBoundary = 1e-8;
// A column's weight is 1/room², or 0 below this room, where the square would leave the range of doubles.
constexpr double kLeastRoom = 1e-140;
// For Aim::kBoundary, the penalty on changing y is just enough to keep the system definite. The system is solved to
// about the accuracy that `verify` asks.
constexpr double kBoundaryRegularisation = 1e-13, kAccuracy = 1e-8;
// An entry that falls to this share of its first value has cancelled out.
constexpr double kCancelled = 1e-6;

// Zeroes the entries that no certificate can use, and scales the largest to 1. False if nothing is left.
bool normalise(const Model& model, Vector& y) {
  double largest = 0;
  for (size_t j = 0; j < y.size(); j++) {
    if (!model.isHard(j) || !std::isfinite(model.support(j, y[j]))) y[j] = 0;
    largest = std::max(largest, std::abs(y[j]));
  }
  if (!std::isnormal(largest)) return false;
  for (double& entry : y) entry = std::abs(entry) > kNegligibleEntry * largest ? entry / largest : 0;
  return true;
}

// Whether y would be a certificate if each variable were capped near its present value. Also offers y to `found`.
bool isPromising(Evaluator& evaluator, const Vector& y, Certificate& found) {
  const Model& model = evaluator.model();
  const RayPass pass =
      examineRay(model, evaluator.columns()->passRunner(), y, 1, [&](const RayBlock& ray, double* sums) {
        const double* x = evaluator.columns()->x() + ray.block.begin;
        for (size_t i = 0; i < ray.block.size; i++) {
          const double cap = ray.combined[i] > 0 ? std::min(ray.upper[i], kLikelyGrowth * x[i])
                                                 : model.variables->lowerOf(ray.block.begin + i);
          sums[0] += ray.combined[i] * cap;
        }
      });
  found.offer(y, pass.measure);
  double margin = -pass.extra[0];
  for (size_t j = 0; j < y.size(); j++) margin += model.support(j, y[j]);
  return margin > 0;
}

enum class Aim {
  // Make the offending (Aᵀy)ᵢ exactly zero, as they must be for variables that can stay positive in the conflict.
  kBoundary,
  // Push every (Aᵀy)ᵢ near zero below it. This finds certificates that lie in a cone too thin for kBoundary.
  kInside,
};

// Moves y, by the least relative change in its entries, to mend the columns that spoil the certificate. Entries that
// were only noise cancel out on the way, and are dropped.
class Projection {
 public:
  Projection(Evaluator& evaluator, NormalEquations& equations, const Point& point, Aim aim, const Vector& y)
      : model_(evaluator.model()),
        passRunner_(evaluator.columns()->passRunner()),
        equations_(equations),
        weights_(evaluator.borrowX()),
        aim_(aim),
        first_(y),
        y_(y) {
    for (size_t j = 0; j < y.size(); j++) rowSize_ += std::abs(y[j]) * point.scale[j];
  }

  // Returns whether `found` is now a firm certificate.
  bool run(Certificate& found) {
    const int rounds = aim_ == Aim::kInside ? kInsideRounds : kBoundaryRounds;
    bool keepsHeld = false;
    double noise = kFirstNoise;
    for (int round = 0; round <= rounds; round++) {
      const RayPass pass = examine(keepsHeld);
      if (found.offer(y_, pass.measure)) return true;
      if (round == rounds || (round > 0 && !(pass.measure.margin > 0)) || !move(pass.extra)) break;
      // Tiny entries of y can keep the projection from settling, so every third round drops them.
      keepsHeld = aim_ == Aim::kInside || round % 3 != 2 || !dropBelow(noise *= kNoiseGrowth);
    }
    return false;
  }

 private:
  // Whether a positive (Aᵀy)ᵢ would spoil the certificate.
  bool isOpen(const RayBlock& ray, size_t i) const {
    return ray.upper[i] == kInfinity || ray.upper[i] * ray.terms[i] > kLooseBound * rowSize_;
  }

  // The norm of the offending (Aᵀy)ᵢ.
  double excess() {
    const auto addSquares = [&](const RayBlock& ray, double* sums) {
      for (size_t i = 0; i < ray.block.size; i++) {
        if (ray.combined[i] > 0 && isOpen(ray, i)) sums[0] += ray.combined[i] * ray.combined[i];
      }
    };
    return std::sqrt(examineRay(model_, passRunner_, y_, 1, addSquares).extra[0]);
  }

  // Sets up a least-squares problem: a weight for each column, and their pull on the rows as the pass's extra sums.
  RayPass examine(bool keepsHeld) {
    const double depth = aim_ == Aim::kInside ? excess() : 0;
    return examineRay(model_, passRunner_, y_, y_.size(), [&](const RayBlock& ray, double* sums) {
      BlockScratch pull;
      double* w = weights_ + ray.block.begin;
      for (size_t i = 0; i < ray.block.size; i++) {
        const double combined = ray.combined[i], terms = ray.terms[i];
        double room = terms, change = -combined;
        bool counts = isOpen(ray, i);
        if (aim_ == Aim::kInside) {
          room = std::max(std::abs(combined), std::min(depth, kDeepestPush * terms));
          change = -std::max(0.0, combined + room);
        } else {
          counts = (keepsHeld && w[i] > 0) || (counts && combined > -kOnBoundary * terms);
        }
        w[i] = counts && room > kLeastRoom ? 1 / (room * room) : 0;
        pull[i] = w[i] * change;
      }
      model_.columns()->addProduct(ray.block, pull, sums, nullptr);
    });
  }

  bool move(const double* pull) {
    const size_t m = y_.size();
    Vector rhs(m), shift(m, kInfinity), change;
    for (size_t j = 0; j < m; j++) {
      if (y_[j] == 0) continue;
      shift[j] = (aim_ == Aim::kInside ? 1 : kBoundaryRegularisation) / (y_[j] * y_[j]);
      rhs[j] = pull[j] * model_.structure->rowScale[j];
    }
    equations_.setWeights([weights = weights_](Block block, double*) { return weights + block.begin; });
    if (!equations_.solve(shift, rhs, {kAccuracy}, change)) return false;
    for (size_t j = 0; j < m; j++) {
      y_[j] += change[j];
      if (std::abs(y_[j]) < kCancelled * std::abs(first_[j]) || !std::isfinite(model_.support(j, y_[j]))) y_[j] = 0;
    }
    return true;
  }

  bool dropBelow(double size) {
    bool dropped = false;
    for (double& entry : y_) {
      if (entry != 0 && std::abs(entry) < size) {
        entry = 0;
        dropped = true;
      }
    }
    return dropped;
  }

  const Model& model_;
  PassRunner& passRunner_;
  NormalEquations& equations_;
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

Certificate refineCertificate(Evaluator& evaluator, NormalEquations& equations, const Point& point, Vector y) {
  Certificate found;
  if (!normalise(evaluator.model(), y) || !isPromising(evaluator, y, found) || found.isFirm) return found;
  found.wasCostly = true;
  for (const Aim aim : {Aim::kBoundary, Aim::kInside}) {
    if (Projection(evaluator, equations, point, aim, y).run(found)) break;
  }
  return found;
}

}  // namespace elp
