// A transport between groups of neighbours that stands for one between the places themselves.
#pragma once

#include "problem/model.h"

namespace elp {

struct CoarseModel {
  Coarsening coarsening;
  Model model;
  // The fine problem is as smooth as the coarse one at this sharpness.
  double sharpness;
};

// Nothing unless the model has a geometry that offers a coarser one. A symmetric plan needs none, as it is never
// smoothed.
std::optional<CoarseModel> coarsened(const Model& fine, Team& team);

}  // namespace elp
