// Points, sorted into a tree of boxes whose leaves all hold the same number (a k-d tree; Bentley, 1975).
#pragma once

#include <cstdint>

#include "kernels/vector.h"
#include "runtime/blocks.h"

namespace elp {

// The points of a leaf: a few vectors' worth, so that a pair of leaves is a small dense tile.
constexpr size_t kLeaf = 16;

// A node of the tree: a run of consecutive leaves. Only the last leaf of all may be short.
struct Box {
  size_t index, firstLeaf, leaves;

  bool isLeaf() const { return leaves == 1; }
  Box first() const { return {index + 1, firstLeaf, leaves / 2}; }
  Box second() const { return {index + 2 * (leaves / 2), firstLeaf + leaves / 2, leaves - leaves / 2}; }
};

class Cloud {
 public:
  // `rows` holds `dims` finite coordinates for each point. The cloud takes the points that `chosen` lists, at least
  // one.
  Cloud(const double* rows, size_t dims, std::vector<uint32_t> chosen, Team& team);

  size_t size() const { return rowOf_.size(); }
  bool operator==(const Cloud& other) const { return size() == other.size() && coordinates_ == other.coordinates_; }
  size_t dims() const { return dims_; }
  size_t leaves() const { return (size() + kLeaf - 1) / kLeaf; }
  Box root() const { return {0, 0, leaves()}; }
  // The boxes of the deepest level of the tree that has at most `most` boxes, in order.
  std::vector<Box> cutInto(size_t most) const;

  // Points are numbered in the tree's order. This gives a point's index in the constructor's `rows`.
  size_t rowOf(size_t point) const { return rowOf_[point]; }
  // A leaf's coordinates: kLeaf numbers for each axis in turn. A short leaf is padded with its last point.
  const double* leaf(size_t index) const { return &coordinates_[index * kLeaf * dims_]; }
  double at(size_t point, size_t axis) const { return leaf(point / kLeaf)[axis * kLeaf + point % kLeaf]; }
  Vector pointAt(size_t point) const;

  const double* centre(Box box) const { return &boxes_[2 * box.index * dims_]; }
  const double* halfWidths(Box box) const { return centre(box) + dims_; }

  // Copies one value for each point, padded with `filler` to whole leaves.
  Vector padded(const double* values, double filler) const;

 private:
  void split(Box box, const double* rows);
  void sort(Box box, const double* rows, Team& team);

  size_t dims_;
  std::vector<uint32_t> rowOf_;
  Vector coordinates_, boxes_;
};

}  // namespace elp
