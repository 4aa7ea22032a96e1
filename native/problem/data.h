// All that a problem says beside A: the vectors over its rows and its variables.
#pragma once

#include "problem/structure.h"
#include "problem/variables.h"

namespace elp {

// A row that is softer still asks for nothing, and its softness stays finite.
constexpr double kLargestSoftness = 1e300;

struct DataInput {
  NumberView bLower;
  NumberView bUpper;
  // Whether both ranges are the user's `b`.
  bool fromB = false;
  NumberView penalty;
  // See Data::rests.
  std::optional<NumberView> rests;
  // For a geometry, c is the cost of each pair, and only its scale is read.
  VariablesInput variables;
  // See Data::wantsXAlone.
  bool wantsXAlone = false;
};

// Copies share the variables, so a variant of a problem costs only vectors over the rows.
struct Data {
  // Null for a geometry, where a pair's base is −rate·cost − 1.
  std::shared_ptr<const Variables> variables;
  double rate = 0;
  // Not zero for each variable that presolve has fixed at zero; null if there is none.
  std::shared_ptr<const std::vector<uint8_t>> removed;

  Vector lower;
  Vector upper;
  // 1/penalty; 0 for a hard row.
  Vector givenSoftness;
  // Empty, or for the two margins of a table: a soft row then costs penalty·KL(Ax ‖ b) − rest·Ax, not a square, and so
  // asks for Ax = b·exp(−softness·(u − rest)).
  Vector rests;

  // ln x for a typical variable, as the targets suggest.
  double typicalExponent = 0;
  // x is measured in units of e to the minus this; see Presolve::magnification.
  double logUnit = 0;
  // The caller uses x and not x(u), and A holds a few ones in each column. Absorption is then exact, and it does not
  // matter that the whole multipliers are rounded when they are returned.
  bool wantsXAlone = false;

  bool isBounded() const { return variables && variables->isBounded(); }
};

// For the rows as they are given, before any scale. Throws a Failure that names the first bad value.
Data loadData(const DataInput& input, const Structure& structure, Team& team);

}  // namespace elp
