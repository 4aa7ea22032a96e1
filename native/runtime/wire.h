// What the solver asks of MPI. It is plain data, because it passes between two addons that different compilers may have
// built: binding/mpi_addon.cpp fills it in, and so the solver's own addon needs no MPI.
#pragma once

#include <cstddef>

namespace elp {

// Every rank must make the same calls, with the same sizes.
struct Wire {
  size_t rank;
  size_t count;
  // Replaces each value by the sum, or the largest, over the ranks. All get the same bits.
  void (*reduce)(double* values, size_t size, bool takesLargest);
  void (*broadcast)(void* data, size_t bytes, size_t from);
};

}  // namespace elp
