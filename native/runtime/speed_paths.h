// Parts of the solver that exist only for speed. A benchmark turns each off to see what it gains, by naming it in the
// variable ENTROPY_LP_WITHOUT. That is no part of the package's interface.
#pragma once

namespace elp {

enum class SpeedPath { kQuantised, kSliced, kCrossed, kPrimalDual, kLargeCells, kTwoLevels };

bool isOn(SpeedPath path);

}  // namespace elp
