// Multipliers u, and all that is known of the dual function there.
#pragma once

#include <cmath>

#include "linear/iterative/preconditioner.h"

namespace elp {

struct Point {
  Vector u;

  // From the pass over A, with x = x(u).
  Vector activity;       // Ax
  Vector magnitude;      // |A|x
  double mass = 0;       // Σx
  double gain = 0;       // c·x − Σ x ln(x/prior)
  double conjugate = 0;  // gain + u·Ax, summed without their cancellation
  bool overflowed = false;
  // Empty, or the most that each entry of Ax can lack because the pass left small terms out.
  Vector skipped;
  // The moments of the variables strictly inside their bounds. Set only if the evaluation was asked for them.
  Moments moments;

  // Set by measure(); see verdict.h.
  Vector target;
  Vector gradient;  // Ax + u/w − target
  Vector scale;     // What each row's error is measured against.
  double objective = 0;
  double dual = 0;
  double residual = kInfinity;
  double gap = kInfinity;
  // How far rounding in Aᵀu can move Σx.
  double rounding = 0;
  // As `rounding`, but for the multipliers as the user gets them, which include what was absorbed.
  double drift = 0;
  // False if anything overflowed; the other fields then mean nothing.
  bool usable = false;
  // Whether all this comes from a quantised matrix or a sample of A, and so proves nothing.
  bool isEstimate = false;

  // A row's relative error. The residual is the largest over the rows.
  double errorOf(size_t row) const { return gradient[row] == 0 ? 0 : std::abs(gradient[row]) / scale[row]; }
  // Whether the row's sum may be far below its true one, through underflow or skipped terms.
  bool isHidden(size_t row) const { return activity[row] <= (skipped.empty() ? 0 : skipped[row]); }
  // The mean of the rows' relative errors, in which small rows count as much as large ones.
  double meanError() const {
    double total = 0;
    for (size_t j = 0; j < gradient.size(); j++) total += errorOf(j);
    return total / static_cast<double>(gradient.size());
  }
};

}  // namespace elp
