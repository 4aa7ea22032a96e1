#include "kernels/panel_update.h"

#include <algorithm>

#include "kernels/blas.h"
#include "kernels/lanes.h"

namespace elp {
namespace {

// A tile of the product stays in registers: this many vectors down each of this many columns.
constexpr size_t kMostVectors = 3, kColumns = 4;
// The narrowest vector that is worth its tile.
constexpr size_t kFewLanes = 4;

// BLAS first packs both factors, which pays only if each entry is then used many times.
bool suitsBlas(const PanelUpdate& update) {
  constexpr size_t kLeastColumns = 48, kLeastDepth = 32;
  return update.cols >= kLeastColumns && update.depth >= kLeastDepth;
}

void multiplyByBlas(const PanelUpdate& update, double keep, double* C, size_t strideOfC) {
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, blasSize(update.rows), blasSize(update.cols),
              blasSize(update.depth), -1, update.A, blasSize(update.stride), update.B, blasSize(update.stride), keep, C,
              blasSize(strideOfC));
}

// The tile from row `top` and column `left`. A last vector that would pass the end overlaps the one before it, and its
// overlapping lanes are zeroed.
template <size_t kLanes, size_t kVectors, class Add>
ELP_INLINE void multiplyTile(const PanelUpdate& update, size_t top, size_t left, double sign, Add add) {
  static constexpr int64_t kLastLanes[16] = {0, 0, 0, 0, 0, 0, 0, 0, -1, -1, -1, -1, -1, -1, -1, -1};
  using Doubles = Lanes<double, kLanes>;
  using Bits = Lanes<int64_t, kLanes>;
  const size_t end = top + kVectors * kLanes, overlap = end > update.rows ? end - update.rows : 0;
  const auto rowOf = [=](size_t v) ELP_INLINE_LAMBDA { return top + v * kLanes - (v + 1 == kVectors ? overlap : 0); };
  const auto columnOf = [&](size_t c) ELP_INLINE_LAMBDA { return std::min(left + c, update.cols - 1); };
  Doubles sums[kColumns][kVectors], entries[kVectors];
  ELP_UNROLL
  for (size_t c = 0; c < kColumns; c++) {
    ELP_UNROLL
    for (size_t v = 0; v < kVectors; v++) sums[c][v] = Doubles{};
  }
  const double *A = update.A, *B = update.B;
  for (size_t k = 0; k < update.depth; k++, A += update.stride, B += update.stride) {
    ELP_UNROLL
    for (size_t v = 0; v < kVectors; v++) load(A + rowOf(v), entries[v]);
    ELP_UNROLL
    for (size_t c = 0; c < kColumns; c++) {
      const Doubles factor = B[columnOf(c)] - Doubles{};
      ELP_UNROLL
      for (size_t v = 0; v < kVectors; v++) sums[c][v] += entries[v] * factor;
    }
  }
  Bits keep;
  load(kLastLanes + 8 - overlap, keep);
  ELP_UNROLL
  for (size_t c = 0; c < kColumns; c++) {
    if (left + c >= update.cols) return;
    sums[c][kVectors - 1] = reinterpret_cast<Doubles>(reinterpret_cast<Bits>(sums[c][kVectors - 1]) & keep);
    ELP_UNROLL
    for (size_t v = 0; v < kVectors; v++) add(rowOf(v), left + c, Doubles(sign * sums[c][v]));
  }
}

template <size_t kLanes, class Add>
ELP_INLINE void multiplyTiles(const PanelUpdate& update, double sign, Add add) {
  for (size_t top = 0; top < update.rows; top += kMostVectors * kLanes) {
    const size_t rows = std::min(update.rows - top, kMostVectors * kLanes);
    for (size_t left = 0; left < update.cols && update.firstRowOf(left) < top + rows; left += kColumns) {
      if (rows > 2 * kLanes) {
        multiplyTile<kLanes, 3>(update, top, left, sign, add);
      } else if (rows > kLanes) {
        multiplyTile<kLanes, 2>(update, top, left, sign, add);
      } else {
        multiplyTile<kLanes, 1>(update, top, left, sign, add);
      }
    }
  }
}

// Calls add(row, column, vector) over sign·A Bᵀ or, if it has fewer rows than a vector, entryOf(row, column).
template <class Add, class EntryOf>
void multiplyUnpacked(const PanelUpdate& whole, double sign, Add add, EntryOf entryOf) {
  withWidest([=, update = whole](auto bytes) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = bytes / sizeof(double);
    if constexpr (kLanes > kFewLanes) {
      if (update.rows >= kLanes) return multiplyTiles<kLanes>(update, sign, add);
    }
    if (update.rows >= kFewLanes) return multiplyTiles<kFewLanes>(update, sign, add);
    for (size_t c = 0; c < update.cols; c++) {
      for (size_t r = update.firstRowOf(c); r < update.rows; r++) {
        double sum = 0;
        for (size_t k = 0; k < update.depth; k++)
          sum += update.A[k * update.stride + r] * update.B[k * update.stride + c];
        *entryOf(r, c) += sign * sum;
      }
    }
  });
}

}  // namespace

void addUnpacked(const PanelUpdate& update, double sign, double* C, size_t strideOfC) {
  const auto entryOf = [=](size_t r, size_t c) ELP_INLINE_LAMBDA { return C + c * strideOfC + r; };
  const auto add = [=](size_t r, size_t c, const auto& terms) ELP_INLINE_LAMBDA { addTo(entryOf(r, c), terms); };
  multiplyUnpacked(update, sign, add, entryOf);
}

void subtractProduct(const PanelUpdate& update, double* C, size_t strideOfC) {
  if (suitsBlas(update)) {
    multiplyByBlas(update, 1, C, strideOfC);
  } else {
    addUnpacked(update, -1, C, strideOfC);
  }
}

void subtractScattered(const PanelUpdate& update, double* const* columns, const uint32_t* places, double* scratch) {
  const auto entryOf = [=](size_t r, size_t c) ELP_INLINE_LAMBDA { return columns[c] + places[r]; };
  if (suitsBlas(update)) {
    multiplyByBlas(update, 0, scratch, update.rows);
    for (size_t c = 0; c < update.cols; c++, scratch += update.rows) {
      for (size_t r = update.firstRowOf(c); r < update.rows; r++) *entryOf(r, c) += scratch[r];
    }
    return;
  }
  const auto add = [=](size_t top, size_t c, const auto& terms) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = sizeof terms / sizeof(double);
    if (places[top + kLanes - 1] - places[top] == kLanes - 1) return addTo(entryOf(top, c), terms);
    ELP_UNROLL
    for (size_t l = 0; l < kLanes; l++) *entryOf(top + l, c) += terms[l];
  };
  multiplyUnpacked(update, -1, add, entryOf);
}

}  // namespace elp
