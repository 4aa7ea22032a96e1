// Costs between sources and sinks that follow from a rule, and are not given one by one. To add such a rule, derive a
// Geometry and its GibbsPlan; the methods and the driver need no change.
#pragma once

#include "matrix/plans/plan.h"

namespace elp {

// ln Wᵢⱼ = (absorbedᵢ + absorbedⱼ − rate·costᵢⱼ) + (ownᵢ + ownⱼ), for source i and sink j.
struct Exponents {
  double rate = 0;
  Vector own;
  // Empty if nothing is absorbed. It is added to the cost first, so that this sum rounds alike whatever `own` is.
  Vector absorbed;

  Vector whole() const {
    Vector sum = own;
    if (!absorbed.empty()) addScaled(1, absorbed, sum);
    return sum;
  }
};

// The terms that a GibbsPlan leaves out may take this share of the tolerance.
constexpr double kSkippedPerTolerance = 0.01;

// Receives Σⱼ Wᵢⱼ yⱼ for a source, where y is the place of a sink. Threads call it at once for different sources.
using MomentSink = std::function<void(size_t source, const double* moments)>;

// The plan of a geometry at some exponents: its Gibbs matrix, scaled on both sides.
class GibbsPlan : public Plan {
 public:
  using Plan::Plan;

  // The sum of each line of both sides.
  struct Sums {
    Vector found;
    // The most that each sum can lack; or empty, if that is below the rounding.
    Vector skipped;
  };

  // Moves to new exponents. A sum may lack a small part of `tolerance` times its entry of `scales`.
  virtual Sums moveTo(const Exponents& exponents, const Vector& scales, double tolerance) = 0;

  // Σ W·(ln W − origin) along each line of both sides.
  virtual Vector weightedExponents(double origin) = 0;
  // Returns Σ W·cost.
  virtual double sumPlan(const MomentSink& take) = 0;

  // The logarithms of the wanted lines' sums at any exponents, to within 0.1, however far they underflow.
  virtual Vector logSums(const Exponents& exponents, const std::vector<bool>& isWanted) = 0;
};

class Geometry;

// The same places in groups of neighbours, each at its centre of mass (Mérigot, 2011).
struct Coarsening {
  std::shared_ptr<const Geometry> groups;
  // For each line of both sides, the line of its group.
  std::vector<uint32_t> groupOf;
  // The mean cost from a place to the centre of its group, on the side where that is larger.
  double spread;
  // For each line, ln Σ exp(u − rate·cost) over the groups of the other side. `u` is over the groups.
  std::function<Vector(const Vector& u, double rate, Team& team)> logSums;
};

class Geometry {
 public:
  // Estimates of the costs, which say how far to smooth a plan at first.
  struct Costs {
    // `bulk` is above most of them, and `largest` above all.
    double least, bulk, largest;
  };

  explicit Geometry(TableShape shape) : shape(shape) {}
  virtual ~Geometry() = default;

  // The geometry must outlive the GibbsPlan.
  virtual std::unique_ptr<GibbsPlan> gibbsPlan(Team& team) const = 0;
  virtual Costs costs() const = 0;
  // Whether the sinks are known to be the sources.
  virtual bool isSymmetric() const { return false; }
  // Empty where a coarse start would not pay. `masses` is over the lines of both sides.
  virtual std::optional<Coarsening> coarsened(const Vector& /* masses */, Team&) const { return {}; }

  const TableShape shape;
};

// Estimates Geometry::Costs from a sample of the pairs.
Geometry::Costs estimateCosts(TableShape shape, const std::function<double(size_t source, size_t sink)>& costOf,
                              double largest);

}  // namespace elp
