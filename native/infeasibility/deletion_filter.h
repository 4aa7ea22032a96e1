// Shrinks a certificate to few rows, so that a person can see which targets conflict: the deletion filter
// of Chinneck and Dravnieks (1991).
#pragma once

#include "problem/model.h"

namespace elp {

// Gives a certificate for the model, or nothing, and takes its cost from `budget`.
using Prover = std::function<Vector(Model model, double& budget)>;

// `certificate` is valid throughout, so an Interruption loses nothing. `budget` is in the units of Matrix::passCost.
void filterCertificate(const Model& model, Team& team, const Prover& prove, double budget, Vector& certificate);

}  // namespace elp
