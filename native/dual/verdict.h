// The one place that decides what a point or a certificate proves. No method sets a status itself.
#pragma once

#include "dual/point.h"
#include "problem/model.h"

namespace elp {

// An optimum has a gap of at most this many times the tolerance.
constexpr double kGapFactor = 100;

// Doubles lose digits near 1e-308, so the error of a table's line below kLeastLine is measured against kLeastLine. A
// relative row has a higher floor, because it may become that small unforeseen, in passes that round denormals to zero.
constexpr double kLeastLine = 1e-300, kLeastRelativeLine = 1e-280;

enum class Status { kOptimal, kInfeasible, kIterationLimit, kTimeLimit, kStalled };

inline const char* nameOf(Status status) {
  constexpr const char* kNames[] = {"optimal", "infeasible", "iteration-limit", "time-limit", "stalled"};
  return kNames[static_cast<int>(status)];
}

// Fills in the point's residual, objectives and gap from the sums of its pass over A.
void measure(const Model& model, Point& point);

bool isOptimal(const Point& point, double tolerance);
// Whether only the bound on the point's drift keeps it from being optimal, while the actual drift may be small enough.
bool hingesOnDrift(const Point& point, double tolerance);
// Whether the bound on the drift is so high that the actual drift cannot be small enough either.
bool driftsTooFar(const Point& point, double tolerance);

// How far a point is from meeting the rows.
struct Shortfall {
  double residual = kInfinity;
  // Σ |Ax − target|, in the units of x.
  double distance = kInfinity;

  // Whether some row is off by a large factor. The residual then saturates near 1, so only `distance` can compare
  // points.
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
  // Columns with no upper bound whose (Aᵀy)ᵢ > 0 is small enough to count as zero, but larger than rounding explains.
  double doubts = 0;

  void addRow(const Model& model, size_t row, double weight);
  // `combined` is (Aᵀy)ᵢ and `terms` is (|A|ᵀ|y|)ᵢ.
  void addColumn(double combined, double terms, double lower, double upper);
  bool provesInfeasible() const;
};

}  // namespace elp
