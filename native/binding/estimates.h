#pragma once

#include "binding/arguments.h"

namespace elp {

// `A` has a column for each record.
VarianceRequest readVariances(const Fields& given, const MatrixInput& A);

}  // namespace elp
