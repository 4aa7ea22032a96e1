// Builds the triangle of a QR factorisation from one block of rows at a time (Golub and Van Loan, 2013, section 5.2).
#pragma once

#include <cstddef>

namespace elp {

// Replaces the lower triangle L by one for which L Lᵀ has gained Xᵀ X, without forming either product. X has `height`
// rows and `order` columns, and is overwritten. Both are column-major. The diagonal of L may have either sign.
void absorbRows(size_t order, double* triangle, double* block, size_t height);

}  // namespace elp
