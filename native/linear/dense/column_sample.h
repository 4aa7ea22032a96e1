// Weights on a few of the columns whose Gram matrix is close to that of all of them.
#pragma once

#include "matrix/pass_runner.h"

namespace elp {

// Keeps about `count` columns, each with a chance in proportion to its share of the rows' sums |A|w, so that a row that
// few columns touch is not missed. A kept column's weight is divided by its chance, and the others are 0. The draw is
// the same every time. `magnitude` is |A|w for the scaled rows, or near it.
Buffer<double> sampleColumns(PassRunner& passRunner, const ColumnWeights& weights, const Vector& magnitude,
                             const Vector& rowScale, double count);

}  // namespace elp
