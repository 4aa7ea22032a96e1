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
  // False if the proof relies on the tolerance within which a sum counts as zero; see RayMeasure::doubts.
  bool isFirm = false;

  // Stores y if it is a certificate. Returns whether it is a firm one.
  bool offer(const Vector& y, const RayMeasure& measure);
};

// `point` has the sums of the evaluator's x. The call overwrites that x, and the weights of `equations`.
Certificate refineCertificate(Evaluator& evaluator, NormalEquations& equations, const Point& point, Vector y);

}  // namespace elp
