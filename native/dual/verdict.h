// The one place that decides what a point or a certificate proves. No method sets a status itself.
#pragma once

#include "dual/point.h"
#include "problem/model.h"

namespace elp {

// An optimum has a gap of at most this many times the tolerance.
constexpr double kGapFactor = 100;

// Doubles lose digits near 1e-308, so a table's line below this is met to the tolerance of this. A relative row may
// sink to such sizes unforeseen, in passes that round denormal terms to zero, and needs more room.
constexpr double kLeastLine = 1e-300, kLeastRelativeLine = 1e-280;

enum class Status { kOptimal, kInfeasible, kIterationLimit, kTimeLimit, kStalled };

inline const char* nameOf(Status status) {
  constexpr const char* kNames[] = {"optimal", "infeasible", "iteration-limit", "time-limit", "stalled"};
  return kNames[static_cast<int>(status)];
}

// Fills in the point's residual, objectives and gap from the sums of its pass over A.
void measure(const Model& model, Point& point);

bool isOptimal(const Point& point, double tolerance);
// Whether only the bound on its drift keeps the point from being optimal, and the drift itself may be small enough.
bool hingesOnDrift(const Point& point, double tolerance);
// Whether that bound is so high that the drift will not be.
bool driftsTooFar(const Point& point, double tolerance);

// How far a point is from meeting the rows.
struct Shortfall {
  double residual = kInfinity;
  // Σ |Ax − target|, in the units of x.
  double distance = kInfinity;

  // The residual is about 1 however far off a row is, so beyond a point only the distance tells two points apart.
  bool isRough() const;
  bool operator<(const Shortfall& other) const;
};

Shortfall shortfallOf(const Model& model, const Point& point);

// The sums that judge a Farkas vector y.
struct RayMeasure {
  // The least y·Ax that the rows allow, less the most that the finite bounds on x allow.
  double margin = 0;
  // The sum of the sizes of the margin's terms.
  double magnitude = 0;
  // Columns with (Aᵀy)ᵢ > 0 and no upper bound, and soft rows that y uses.
  double flaws = 0;
  // Such columns where the sum is small enough to pass for zero, but larger than rounding explains.
  double doubts = 0;

  void addRow(const Model& model, size_t row, double weight);
  // `combined` is (Aᵀy)ᵢ and `terms` is (|A|ᵀ|y|)ᵢ.
  void addColumn(double combined, double terms, double lower, double upper);
  bool provesInfeasible() const;
};

}  // namespace elp
