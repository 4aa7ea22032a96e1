// The thresholds by which the driver chooses among the methods. Each method keeps its own beside its code.
#pragma once

#include <cstddef>

namespace elp::settings {

// Below this residual Newton's method on the dual needs no help.
constexpr double kNear = 0.1;
// A start that the caller gave is trusted up to this residual, at which its rows are still of the right order.
constexpr double kNearIfGiven = 0.9;
// A start whose estimated residual is below this may already be optimal, so it is evaluated on A itself.
constexpr double kMayBeOptimal = 1e-3;

// An L-BFGS step reads all its stored pairs, which is cheap beside a pass only if the rows are longer than
// kShortestLbfgsRow. A Newton step that costs under kNegligibleStep, in units of Matrix::passCost, is as quick and
// safer.
constexpr double kShortestLbfgsRow = 200, kNegligibleStep = 1e5;

// Newton's method on the dual crosses exponents within this range of the typical one in a few steps.
constexpr double kMildRange = 20;
// A row is on scale if |A|x / |target| lies between these ratios. The upper one is wider, as terms of both signs may
// cancel.
constexpr double kLeastOnScale = 1e-6, kLargestOnScale = 1e9;
// Newton's method on the dual learns which bounds and ranges hold a few at a time, which suits only this many rows,
// unless a new factor costs less than a pass.
constexpr size_t kFewRows = 200;
// The primal-dual form sharpens threefold in two steps or more, and the interior method about tenfold in one costlier
// step. For exponents beyond this range the interior method is therefore quicker.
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
// The interior method's uniform start takes a step or two for each digit that the targets span. If the least target
// over the largest is below this, the scaled start goes first.
constexpr double kWidestUniformSpan = 1e-150;

// The interior method ends after this many steps without progress. A problem with mild exponents tries the scaled start
// first, with little patience, as that start is quicker only if it goes well at once.
constexpr int kInteriorPatience = 30, kMildPatience = 4;

// A method that was asked for by name gets an interior start only if Σx has all but left the range of doubles.
constexpr double kLeastMass = 1e-200, kLargestMass = 1e200;

// Between clouds, the costs are stored as a table if they fit the cache, or if one side is so short that the table is
// hardly larger than the points. Every method can solve such a table.
constexpr double kFewPairs = 250'000;
constexpr size_t kShortSide = 64;
// Otherwise the cells are stored where they take longer to make than to read, and few could be skipped: in over
// kManyDimensions; or for up to kFewSmoothPairs, if most of their exponents lie within kSmoothRange.
constexpr size_t kManyDimensions = 8;
constexpr double kFewSmoothPairs = 1 << 23, kSmoothRange = 30;
// A coarse plan costs a hundredth of the fine one, so it is solved well beyond the error of coarsening: its long-range
// errors would be costly to remove on the fine plan. It is only a start, so its iterations are limited.
constexpr double kCoarseTolerance = 1e-4, kCoarseIterations = 200;

// The deletion filter may do as much work as finding the certificate took, and at least this much: a fraction of a
// second.
constexpr double kLeastFilterWork = 2e8;

}  // namespace elp::settings
