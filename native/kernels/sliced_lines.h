// The rows or the columns of a small sparse matrix in sliced ELLPACK form (Kreutzer and others, 2014). Short lines are
// sorted by length and interleaved, a slice at a time, so that a product takes whole vectors and has no branch to miss.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace elp {

struct SlicedLines {
  // A step takes this many entries: one of each line of a slice, or neighbours in a long line.
  static constexpr uint32_t kLanes = 8;
  // A line this long fills steps by itself, with a ninth of padding at most.
  static constexpr uint32_t kLong = 64;

  // Where a line's entries go, and its place in the product.
  struct Slot {
    uint32_t next;
    uint16_t stride, place;
  };

  // An upper bound on the padded size of lines that hold `entries` in all.
  static size_t mostPadded(size_t entries) { return entries + entries / kLanes + kLanes * kLong; }

  // Lays out lines of these lengths, fewer than 2¹⁶ of them.
  std::vector<Slot> arrange(const std::vector<uint32_t>& lengths);

  // The number of entries, padding included.
  size_t entries = 0;
  size_t longLines = 0;
  // The number of steps in each long line, and then in each slice.
  std::vector<uint32_t> steps;
};

// Stands in for the values where all are 1.
struct NoValue {};

// out[place] = Σ value·in[index] for each line. `out` needs room for a whole last slice.
template <class Value>
void multiplyLines(const SlicedLines& lines, const uint16_t* indices, const Value* values, const double* in,
                   double* out);

}  // namespace elp
