// The Gram matrix of so few rows that BLAS would spend its time packing them.
#pragma once

#include "kernels/blas.h"

namespace elp {

constexpr size_t kSmallOrder = 24;

// Both add to the lower triangle of a column-major `gram`, of an order below kSmallOrder.

// gram += S P diag(weights) Pᵀ S, where S = diag(rowScale). The columns of P follow each other with no gap.
template <class T>
void addColumnProducts(const PanelOf<T>& panel, const double* weights, const double* rowScale, double* gram);

// gram += sign·Pᵀ P
void addRowProducts(const Panel& panel, double sign, double* gram);

}  // namespace elp
