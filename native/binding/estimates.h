#pragma once

#include "binding/arguments.h"

namespace elp {

// For a matrix with a column for each record.
VarianceRequest readVariances(const Fields& given, const MatrixInput& A);

}  // namespace elp
