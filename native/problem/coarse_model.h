// A transport between groups of neighbouring places, which approximates the transport between the places themselves.
#pragma once

#include "problem/model.h"

namespace elp {

struct CoarseModel {
  Coarsening coarsening;
  Model model;
  // The fine problem is as smooth as the coarse one at this sharpness.
  double sharpness;
};

// Returns nothing unless the model's geometry can be coarsened. A symmetric plan needs no coarse model, as it is never
// smoothed.
std::optional<CoarseModel> coarsened(const Model& fine, Team& team);

}  // namespace elp
