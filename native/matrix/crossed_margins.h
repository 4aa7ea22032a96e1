// A matrix in which every column has a single 1 in each of several margins, with its small margins crossed: two of 4
// and 15 levels become one of 60 cells. Half the margins halve the work of a pass, and quarter that of the Gram matrix.
#pragma once

#include <cstdint>

#include "matrix/pass_runner.h"

namespace elp {

class CrossedMargins {
 public:
  static constexpr size_t kBlockWidth = 2048;

  // `firstRows` is Matrix::partitions, and `rows` has each column's row indices in turn. Null unless crossing saves
  // time.
  static std::unique_ptr<CrossedMargins> of(const std::vector<size_t>& firstRows, const uint32_t* rows, size_t cols,
                                            Team& team);

  // A crossing is a group of margins merged into one. Each column falls in one cell of each crossing.
  size_t crossings() const { return crossings_.size(); }

  // These act as Matrix's functions of the same names. Rows of ones are never rescaled.
  void addTransposed(Block block, const double* u, double* z) const;
  void addProduct(Block block, const double* x, double* y) const;
  void addGram(PassRunner& passRunner, const ColumnWeights& weights, double* gram) const;

 private:
  struct Crossing {
    std::vector<size_t> margins;
    size_t cells = 1;
    // The index of this crossing's first cell among the cells of all the crossings.
    size_t firstCell = 0;
    // For each cell, its row in each of the margins.
    std::vector<uint32_t> rows;

    const uint32_t* rowsOf(size_t cell) const { return &rows[cell * margins.size()]; }
  };

  explicit CrossedMargins(const std::vector<size_t>& firstRows);
  void encode(const std::vector<size_t>& firstRows, const uint32_t* rows, Block block);
  size_t pairsOfCells() const;
  void addToCells(Block block, const double* x, double* ofCell) const;
  void addToPairs(Block block, const double* w, double* ofPair) const;
  void spread(const double* ofCell, const double* ofPair, double* gram) const;

  const size_t rows_;
  std::vector<Crossing> crossings_;
  size_t cells_ = 0;
  // For each column, its cell in each crossing.
  Buffer<uint16_t> codes_;
};

}  // namespace elp
