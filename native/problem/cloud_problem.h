// A transport between two clouds, without the points that have no mass, and with its rows in the order of the trees.
#pragma once

#include "matrix/clouds/cloud_matrix.h"
#include "problem/model.h"

namespace elp {

struct CloudProblem {
  Clouds clouds;
  // 1/ε
  double rate = 0;
  // As in ProblemInput. A row beyond the lines is the total's.
  Vector lower, upper, penalty, rests;

  bool hasTotal() const { return lower.size() > clouds.lines(); }

  // These read its vectors in place. `costs` has a line for each source.
  ProblemInput asTable(const double* costs) const;
  Model model(double skippedShare, Team& team) const;
};

// All the user's points, in the user's order.
struct GivenClouds {
  // Throws a Failure if they are not the finite numbers that the input promises.
  explicit GivenClouds(const MatrixInput& input);

  size_t dims, sourceCount, sinkCount;
  Vector sources, sinks;
};

// `userRows` receives the user's row for each of the problem's.
CloudProblem loadCloudProblem(const ProblemInput& input, const GivenClouds& given, Team& team,
                              std::vector<size_t>& userRows);

// How smooth a coarse problem must be to stand for the fine one.
enum class Blur {
  // Entropy spreads a point over about a group. That is enough where neighbours' mass goes to neighbours.
  kOverGroups,
  // A group's points are alike even to the furthest point of all, as an outlier needs, whose mass comes from the very
  // edge of a group.
  kToAnyDistance,
};

// The same transport between groups of neighbours, each at its centre of mass (Mérigot, 2011), at a rate of its own.
CloudProblem coarsened(const CloudProblem& fine, Blur blur, Team& team);

}  // namespace elp
