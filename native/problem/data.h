// All that a problem says beside A: the vectors over its rows and its variables.
#pragma once

#include "problem/structure.h"
#include "problem/variables.h"

namespace elp {

// Softness is capped here to stay finite. A row this soft has no effect on x.
constexpr double kLargestSoftness = 1e300;

struct DataInput {
  NumberView bLower;
  NumberView bUpper;
  // Whether bLower and bUpper are both the user's `b`.
  bool fromB = false;
  NumberView penalty;
  // See Data::neutralMultipliers.
  std::optional<NumberView> neutralMultipliers;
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
  // Empty, or a value for each row of a table's two margins. A soft row is then "relative": it costs penalty·KL(Ax ‖ b)
  // − neutral·Ax rather than a square, and so asks for Ax = b·exp(−softness·(u − neutral)). At its neutral multiplier
  // it thus asks for exactly b.
  Vector neutralMultipliers;

  // ln x for a typical variable, as the targets suggest.
  double typicalExponent = 0;
  // The model's x is exp(logUnit) times the user's; see Presolve::magnification.
  double logUnit = 0;
  // The caller uses x and not x(u), and A holds a few ones in each column. Absorption is then exact, and it does not
  // matter that the whole multipliers are rounded when they are returned.
  bool wantsXAlone = false;

  bool isBounded() const { return variables && variables->isBounded(); }
};

// Loads the data of the unscaled rows. Throws a Failure that names the first bad value.
Data loadData(const DataInput& input, const Structure& structure, Team& team);

}  // namespace elp
