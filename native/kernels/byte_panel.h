// A panel rounded to a byte an entry, and its products with vectors of single precision.
//
// One 32-bit word holds an entry of each of four neighbouring columns. Shifted left by 0, 8, 16 or 24 bits and read as
// a signed number, it is the entry in units of 2⁻²⁴: the bytes below act as a fraction, which the rounding allows for.
// So unpacking takes no shuffles.
#pragma once

#include <cstddef>
#include <cstdint>

namespace elp {

struct BytePanel {
  // Both sizes are padded to multiples of these.
  static constexpr size_t kRowStep = 16, kColumnStep = 8;
  static constexpr double kUnit = 0x1p24;

  uint32_t* words;
  size_t rows;
  size_t cols;
};

// An entry of row r is stored as (value − centre[r])·gain[r], clamped to ±126.
struct ByteScale {
  const double* centre;
  const double* gain;
};

// Rounds values into the top left of `panel`. Their columns lie `stride` apart; or, by rows, at most kRowStep rows do.
// The padding is filled with anything: whatever multiplies it is zero.
template <class T>
void packColumns(const T* values, size_t rows, size_t cols, size_t stride, const ByteScale& scale,
                 const BytePanel& panel);
template <class T>
void packRows(const T* values, size_t rows, size_t cols, size_t stride, const ByteScale& scale, const BytePanel& panel);

// y += Pᵀ x
void addByteTransposed(const BytePanel& panel, const float* x, float* y);
// y += P x, or with the squares of P's entries.
void addByteProduct(const BytePanel& panel, const float* x, float* y, bool squares);

}  // namespace elp
