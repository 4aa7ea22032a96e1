// A dense matrix that is mostly zeros is far quicker to pass over, and to factor, as a sparse one.
#pragma once

#include "matrix/dense_matrix.h"

namespace elp {

// Null if the matrix is small, too full, or its copy would take more than `spareBytes`.
std::shared_ptr<const Matrix> sparseCopy(const DenseMatrix& A, Team& team, double spareBytes);

}  // namespace elp
