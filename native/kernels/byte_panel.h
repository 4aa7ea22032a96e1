// A panel rounded to a byte an entry.
//
// Two neighbouring columns make one line of 32-bit words. A run of 16 rows takes 8 words, and word l holds, from its
// lowest byte up, rows l and l + 8 of the first column and then of the second. So its bytes pair up along a row or down
// a column, as each of the two products needs.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/blas.h"

namespace elp {

struct BytePanel {
  // Both sizes are padded to multiples of these.
  static constexpr size_t kRowStep = 16, kColumnStep = 8;
  static constexpr size_t kWordsPerRun = kRowStep / 2;
  // The byte that stands for 0.
  static constexpr int kZero = 128;

  uint32_t* words;
  size_t rows;
  size_t cols;

  // The word of an even column at the start of a run.
  uint32_t* at(size_t row, size_t column) const { return words + (column / 2 * rows + row) / 2; }
};

// An entry of row r is stored as kZero + (value − centre[r])·gain[r], clamped to a byte. Both have the padded length.
struct ByteScale {
  const double* centre;
  const double* gain;
};

// See Matrix::survey.
struct RowSurvey {
  double *above, *below, *total;
};

// Surveys the lines and rounds them into the top left of `panel`. The lines are the panel's columns (packColumns), or
// at most kRowStep of its rows (packRows). The padding may hold anything, as it is multiplied by zero. Unless `isLast`,
// the columns are a multiple of kColumnStep, and more follow in memory.
template <class T>
void packColumns(const PanelOf<T>& lines, const ByteScale& scale, const BytePanel& panel, const RowSurvey& survey,
                 bool isLast);
template <class T>
void packRows(const PanelOf<T>& lines, const ByteScale& scale, const BytePanel& panel, const RowSurvey& survey);

}  // namespace elp
