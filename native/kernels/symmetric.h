// Threaded level-3 operations on the lower triangle of a column-major symmetric matrix.
#pragma once

#include "kernels/simd.h"
#include "runtime/blocks.h"

namespace elp {

// A matrix F with `order` rows, whose columns are produced on demand.
struct GramFactor {
  size_t order;
  size_t cols;
  // Whether `pack` writes a block row by row, rather than column by column. Its lines begin `stride` apart.
  bool packsRows;
  std::function<void(Block columns, double* packed, size_t stride)> pack;
};

// gram += sign·F Fᵀ, without ever holding the whole of F. Entries just above the diagonal may change too.
void addOuterProducts(Team& team, const GramFactor& factor, double sign, double* gram);

// Runs add(columns, partialGram) over parts of the columns in parallel, and adds the partial matrices to `gram` in a
// fixed order.
void addPartialGrams(Team& team, size_t order, size_t cols, size_t parts, double* gram,
                     const std::function<void(Block, double*)>& add);

// Overwrites the lower triangle with its Cholesky factor. False if it is not positive definite.
bool factorCholesky(Team& team, size_t order, double* matrix);

// rhs ← (L Lᵀ)⁻¹ rhs
void solveCholesky(size_t order, const double* factor, double* rhs);

// In the units of Matrix::passCost. Unlike a pass, a product of matrices is as fast as the CPU's vectors are wide.
inline double costPerFlop() { return bestInstructionSet() == InstructionSet::kAvx512 ? 0.014 : 0.026; }
inline double choleskyCost(double order) { return order * order * (order / 3 * costPerFlop() + 2); }

}  // namespace elp
