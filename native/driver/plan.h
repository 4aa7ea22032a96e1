// What is known of a problem before any method runs, and what follows from that for the choice of method.
#pragma once

#include "driver/options.h"
#include "linear/normal_equations.h"

namespace elp {

struct Plan {
  Plan(const Model& model, const Options& options, const NormalEquations& solver, double spareBytes);

  // With `presolve: false`, a method runs from the given start and gets no help.
  bool mayChooseStart;
  // The rows are the margins of a table, so scaling sweeps go ahead of Newton's steps. Not for a list of cells whose
  // factor is as cheap as a sweep.
  bool scales;
  // The same for a full table with caps or free slices, where sweeps go only as far as they gain quickly.
  bool triesScaling;
  // It scales and all its cells are there, so a sweep costs next to nothing beside a linear system.
  bool isFullTable;
  // Under `auto`: dense equality rows, where a step of L-BFGS costs far less than a linear system.
  bool triesLbfgs;
  // Interior steps fit in memory, and know every kind of row that there is.
  bool mayGoInterior;
  // Steps on the dual do badly here: there are many rows with bounds or ranges, or rows too small to count in a sum
  // over all rows.
  bool suitsInterior;
};

}  // namespace elp
