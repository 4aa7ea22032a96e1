// How far the exponents of x at u = 0 lie from the typical one, which says how much to smooth a problem at first.
#pragma once

#include "problem/model.h"
#include "matrix/sweeper.h"

namespace elp {

// Within this reach, going straight to the problem itself is as fast as smoothing it.
constexpr double kDirectReach = 30;

// The reaches to try, ascending; at least one. The first leaves out the lowest quarter of the exponents, as a few tiny
// variables do no harm, and all that lie beyond a wide gap, as a huge cost mostly stands for "forbidden". Each later
// one takes in more of them, and the last takes in all.
Vector reachesOf(const Model& model, Sweeper& sweeper);

}  // namespace elp
