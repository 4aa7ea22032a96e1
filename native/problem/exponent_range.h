// How far the exponents of x at u = 0 lie from the typical one, which says how much to smooth a problem at first.
#pragma once

#include "matrix/pass_runner.h"
#include "problem/model.h"

namespace elp {

// Within this range, going straight to the problem itself is as fast as smoothing it.
constexpr double kDirectRange = 30;

struct ExponentRanges {
  // The range of the first group without its lowest quarter, as a few tiny variables do no harm.
  double bulk;
  // Exponents fall into groups with wide gaps between them. The range down to the end of each, ascending; at least one.
  Vector groups;

  double whole() const { return groups.back(); }
  // The range without the groups that lie over `factor` times as far as the first, as a huge cost mostly means
  // "forbidden".
  double upTo(double factor) const;
};

ExponentRanges exponentRanges(const Model& model, PassRunner& passRunner);
ExponentRanges exponentRanges(const Model& model, const Geometry& geometry);

}  // namespace elp
