// Shrinks a certificate to few rows, so that a person can see which targets conflict.
#pragma once

#include "dual/model.h"

namespace elp {

struct ThinningBudget {
  // In the units of Matrix::passCost.
  double work;
  double memoryBytes;
};

// `certificate` is a valid proof throughout, so an Interruption loses nothing. `x` is scratch for one value a variable.
void thinCertificate(const Model& model, double* x, Team& team, ThinningBudget budget, Vector& certificate);

}  // namespace elp
