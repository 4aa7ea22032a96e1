// Which fast path a problem takes. docs/methods.md has the same rules as a table.
#pragma once

#include "driver/options.h"

namespace elp {

enum class Path { kNone, kNamed, kLbfgs, kSinkhorn, kScalingSteps, kDual, kPrimalDual };

struct ProblemTraits {
  Method method = Method::kAuto;
  size_t rows = 0;
  // Whether the rows are the margins of a table, with no bounds; and whether its cells are given as a list.
  bool isTable = false, isList = false;
  // See Operator::scalingStep.
  bool hasScalingStep = false;
  // Whether A is dense, with rows that are long enough for L-BFGS to gain on Newton's method.
  bool isDenseAndLong = false;
  bool hasRanges = false, hasPenaltyOnMargins = false;
  // Whether some target is too small to show in the dual.
  bool hasTinyRows = false;
  // Whether the problem has equality rows and no bounds, as the primal-dual form needs.
  bool suitsPrimalDual = false;
  // Whether a factor costs only a few passes; and whether factoring again with a new diagonal costs less than a pass.
  bool isFactorCheap = false, isNewShiftCheap = false;
  // What a factor costs, in passes over A.
  double factorPasses = 0;
};

// The defaults describe a start that is near the solution.
struct StartTraits {
  bool isFar = false, isUsable = true;
  // How far the exponents lie from the typical exponent.
  double range = 0;
  // Whether some row lies on the wrong side of zero, where no mere scaling of its variables meets it.
  bool hasRowOnWrongSide = false;
};

Path choosePath(const ProblemTraits& problem, const StartTraits& start = {});

}  // namespace elp
