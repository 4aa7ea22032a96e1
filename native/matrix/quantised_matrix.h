// A dense matrix rounded to one byte an entry: Aⱼᵢ ≈ centreⱼ + stepⱼ·qⱼᵢ. A pass over it reads an eighth of the memory.
// It only ever proposes steps; whatever is judged comes from A itself.
#pragma once

#include "kernels/blas.h"
#include "kernels/byte_panel.h"
#include "matrix/matrix.h"

namespace elp {

class QuantisedMatrix {
 public:
  static double bytes(size_t rows, double cols) { return static_cast<double>(rows + 32) * cols; }

  // Takes each row's range from a sample of every rank's columns. `byRows` is A's order.
  template <class T>
  QuantisedMatrix(const T* data, size_t rows, size_t cols, bool byRows, Ranks& ranks);

  // Every block below is one tile: this many columns from a multiple of it, or the last few.
  size_t tileWidth() const { return tileWidth_; }
  // In the units of Matrix::passCost.
  double passCost() const { return passCost_; }

  // Surveys and stores lines of A as they lie in memory, from this row and column on. In 'col' order they are whole
  // columns, from a multiple of BytePanel::kColumnStep; in 'row' order, up to BytePanel::kRowStep rows from a multiple
  // of that.
  template <class T>
  void store(const PanelOf<T>& lines, size_t row, size_t column, const RowSurvey& survey);

  // Whether the rows' true extremes, from Matrix::survey, lie near enough to the ranges that the sample gave.
  bool spans(const double* above, const double* below) const;

  // Multipliers, made ready for setPrices.
  struct Multipliers {
    std::vector<int16_t> shorts;
    double unit;
    // The part of the price that all columns share.
    double common;
  };
  Multipliers prepare(const Vector& u) const;

  // z = Ãᵀu
  void setPrices(Block tile, const Multipliers& u, double* z) const;

  // The length of `sums`, which accumulates Ãx or yⱼ = Σᵢ (Ãⱼᵢ − centreⱼ)² xᵢ over tiles, in quantised units. productOf
  // and squaresOf convert it to A's units.
  size_t sumsSize() const { return paddedRows_ + 2; }
  void addProduct(Block tile, const double* x, double* sums) const;
  void addSquares(Block tile, const double* x, double* sums) const;
  Vector productOf(const double* sums) const;
  Vector squaresOf(const double* sums) const;

  const Vector& centres() const { return centre_; }

 private:
  BytePanel panelOf(Block columns) const;
  void addRowSums(Block tile, const double* x, bool squares, double* sums) const;

  const size_t rows_, cols_;
  const bool byRows_;
  const size_t paddedRows_, tileWidth_;
  const double passCost_;
  Vector centre_, step_, gain_;
  Buffer<uint32_t> words_;
};

}  // namespace elp
