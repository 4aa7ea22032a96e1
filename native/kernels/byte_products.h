// Products of a BytePanel with vectors of 16-bit integers. One instruction takes twice as many of those as of floats.
#pragma once

#include "kernels/byte_panel.h"

namespace elp {

struct Rounding {
  double unit;
  // The sum of the values, before and after rounding.
  double total, roundedTotal;
};

// Rounds values to multiples of a unit, the largest to 2¹⁵ − 1 of them. The unit is NaN unless all are finite.
Rounding roundToShorts(const double* values, size_t size, int16_t* shorts);

// A row's index in "paired order", in which rows l and l + 8 of a run, which share their words, are neighbours.
constexpr size_t pairedPlace(size_t row) { return row / 16 * 16 + row % 8 * 2 + row / 8 % 2; }

// The bytes count from 0, not from kZero. All vectors have the padded length. The kernels may read one run past
// the panel, and one past a vector over its rows, which must hold zeros there.

// y += Pᵀ x, where x is in paired order.
void addByteTransposed(const BytePanel& panel, const int16_t* x, float* y);
// y += unit·P x
void addByteProduct(const BytePanel& panel, const int16_t* x, double unit, double* y);
// The same with (byte − kZero)² for each entry.
void addByteSquares(const BytePanel& panel, const int16_t* x, double unit, double* y);

}  // namespace elp
