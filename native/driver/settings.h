// The thresholds by which the driver chooses among the methods. Each method keeps its own beside its code.
#pragma once

#include <cstddef>

namespace elp::settings {

// Below this residual Newton's method on the dual needs no help.
constexpr double kNear = 0.1;
// A start that the caller gave is trusted up to this residual, at which its rows are still of the right order.
constexpr double kNearIfGiven = 0.9;
// An estimate of the start this good may be the answer, so it is checked on A itself.
constexpr double kMayBeOptimal = 1e-3;

// L-BFGS works through its memory at each step, which is small beside a pass only if the rows are this long. Below
// this cost, in the units of Matrix::passCost, a Newton step takes no time either and is the surer.
constexpr double kShortestLbfgsRow = 200, kNegligibleStep = 1e5;

// Newton's method on the dual crosses exponents within this range of the typical one in a few steps.
constexpr double kMildRange = 20;
// A row's terms are on its target's scale within these ratios. Terms of both signs may cancel, so more is allowed
// above.
constexpr double kLeastOnScale = 1e-6, kLargestOnScale = 1e9;
// Newton's method on the dual learns which bounds and ranges hold a few at a time, which suits only this many rows,
// unless a new factor costs less than a pass.
constexpr size_t kFewRows = 200;
// The primal-dual form gains a factor of 3 in sharpness in two steps or more, and the interior method about 10 in one
// dearer step. Beyond this range that outweighs the cost.
constexpr double kWidestNewtonRange = 1e4;

// On a list of cells, sweeps go first if one factor costs more passes than this: Newton's method needs five or so, and
// sweeps that converge need a few dozen passes in all.
constexpr double kSweepsPerFactor = 12;

// Newton's method on the dual is left after this many steps that do not halve the error: as a fast path or after
// L-BFGS; between interior steps, which gain as much for the same cost; and where primal-dual steps have done what they
// can.
constexpr int kFastPatience = 3, kPolishPatience = 1, kLastPatience = 10;

// Costs this many times beyond the bulk's are those of outliers. No even spread of points has such a tail.
constexpr double kOutlying = 30;

// The interior method's first run takes costs this many times beyond the others to mean "forbidden".
constexpr double kForbidding = 1e9;
// Its uniform start takes a step or two for each digit that the targets span, so beyond this it goes second.
constexpr double kWidestUniformSpan = 1e-150;

// It ends after this many steps without progress. A mild problem starts scaled, which is the quicker if it goes well
// from the first, and is left soon if not.
constexpr int kInteriorPatience = 30, kMildPatience = 4;

// A method that was asked for by name gets an interior start only if Σx has all but left the range of doubles.
constexpr double kLeastMass = 1e-200, kLargestMass = 1e200;

// Between clouds, the costs are stored as a table if they fit the cache, or if one side is so short that they are
// hardly more than the points. Every method then serves.
constexpr double kFewPairs = 250'000;
constexpr size_t kShortSide = 64;
// Otherwise the cells are stored where they take longer to make than to read, and few could be skipped: beyond so many
// dimensions; or up to so many pairs, if most lie within this range of exponents.
constexpr size_t kManyDimensions = 8;
constexpr double kFewSmoothPairs = 1 << 23, kSmoothRange = 30;
// A coarse plan costs a hundredth of the fine one, so it is solved well beyond the error of coarsening: its smooth
// errors are the dear ones to remove later. It is only a start, and is not pursued for long.
constexpr double kCoarseTolerance = 1e-4, kCoarseIterations = 200;

// The deletion filter may take as long again as the certificate did, and this long in any case: a fraction of a second.
constexpr double kLeastFilterWork = 2e8;

}  // namespace elp::settings
