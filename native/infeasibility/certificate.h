// Turns a direction that is nearly a Farkas vector into an exact one.
#pragma once

#include "dual/evaluator.h"
#include "linear/normal_equations.h"

namespace elp {

struct Certificate {
  // Empty if none was found.
  Vector certificate;
  double margin = 0;
  // Whether the attempt went as far as solving linear systems.
  bool wasCostly = false;
  // False if it leans on the tolerance within which a sum counts as zero.
  bool isFirm = false;

  // Takes y if it is a certificate. Returns whether it is a firm one.
  bool offer(const Vector& y, const RayMeasure& measure);
};

// `point` has the sums of the evaluator's x, which is overwritten. So are the solver's weights.
Certificate refineCertificate(Evaluator& evaluator, NormalEquations& equations, const Point& point, Vector y);

}  // namespace elp
