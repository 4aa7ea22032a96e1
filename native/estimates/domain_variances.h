// The variances of many estimates under calibrated weights, in a pass for all the domains of a partition together.
//
// An estimate has the slope v by the weights, which is 0 outside its domain, and multipliers λ from (H + softness) λ =
// A diag(curvature) v. A record's influence is then z = s − t·λ, with s = factor·v and t = factor·(its column of A).
// Its variance is a quadratic form Q in the influences, so
//
//   Q(z, z) = Q(s, s) − 2 Q(s, t)·λ + λ·Q(t, t) λ
//
// where Q(t, t) serves every estimate, and the other two need only the records of the domain.
#pragma once

#include <optional>

#include "estimates/domain_sums.h"
#include "matrix/sparse_matrix.h"

namespace elp {

struct VarianceRequest {
  // For each record. A weight above `least` counts toward the degrees of freedom.
  const double *factors, *weights;
  double least;
  // Null, or an extra last entry of each t, whose multiplier is −byShare·λ. It is set when the targets scale with the
  // sum of the base weights.
  const double *shares, *byShare;

  // `order` lists the records unit by unit and stratum by stratum, and is empty for the records' own order.
  // `unitStarts` indexes into it, and is empty if each record is a unit. `stratumStarts` indexes the units. The caller
  // has checked all three.
  std::vector<int32_t> order, unitStarts, stratumStarts;
  // Of each stratum: what multiplies the squares of its units' totals about their mean.
  const double* stratumFactors;

  std::vector<Partition> partitions;
  // A column for each quantity. In a domain the slope is a·value + b·denominator, where empty `denominators` stand for
  // 1. `slopes` has a and b for each domain and quantity, scaled so that no slope exceeds 1.
  std::vector<Values> values, denominators;
  const double* slopes;

  // For each domain and quantity, the variance and the degrees of freedom. The variance is NaN where rounding has taken
  // too many of its digits.
  double* results;
};

// Solves for λ from A diag(curvature) v, both in the user's units; returns nothing if the Hessian alone cannot give λ.
using MultiplierSolver = std::function<std::optional<Vector>(Vector rhs)>;

void findVariances(const SparseMatrix& A, const double* curvature, const VarianceRequest& request,
                   const MultiplierSolver& solve, Team& team);

}  // namespace elp
