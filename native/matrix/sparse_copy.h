// A dense matrix that is mostly zeros is far quicker to pass over, and to factor, as a sparse one.
#pragma once

#include "matrix/matrix.h"
#include "matrix/number_view.h"

namespace elp {

// `data` holds the entries of A. Null if the matrix is small, too full, or its copy would take more than `spareBytes`.
std::shared_ptr<const Matrix> sparseCopy(const Matrix& A, const NumberView& data, Team& team, double spareBytes);

}  // namespace elp
