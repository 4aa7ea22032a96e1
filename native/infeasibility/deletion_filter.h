// Shrinks a certificate to few rows, so that a person can see which targets conflict.
#pragma once

#include "problem/model.h"

namespace elp {

struct FilterBudget {
  // In the units of Matrix::passCost.
  double work;
  double memoryBytes;
};

// `certificate` is a valid proof throughout, so an Interruption loses nothing. `x` is scratch for one value a variable.
void filterCertificate(const Model& model, double* x, Team& team, FilterBudget budget, Vector& certificate);

}  // namespace elp
