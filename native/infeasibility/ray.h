// Passes over A that examine a direction y in the multipliers as a certificate of infeasibility.
#pragma once

#include "dual/verdict.h"
#include "matrix/pass_runner.h"

namespace elp {

// The products of y with a block of columns.
struct RayBlock {
  Block block;
  const double* combined;  // Aᵀy
  const double* terms;     // |A|ᵀ|y|
  const double* upper;     // 0 for a variable that is forced to zero.
};

struct RayPass {
  RayMeasure measure;
  // The `extra` sums of the visitor; valid until the passRunner's next pass.
  const double* extra;
};

RayPass examineRay(const Model& model, PassRunner& passRunner, const Vector& y, size_t extra = 0,
                   const std::function<void(const RayBlock&, double* sums)>& visitor = nullptr);

inline bool provesInfeasible(const Model& model, PassRunner& passRunner, const Vector& y) {
  return examineRay(model, passRunner, y).measure.provesInfeasible();
}

// A certificate that rests on one row, if the bounds on x put that row's range out of reach; else empty.
Vector unreachableRow(const Model& model, PassRunner& passRunner);

}  // namespace elp
