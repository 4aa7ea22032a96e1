// A regular grid, whose cells are numbered with the last axis fastest. The first lies at 0.
#pragma once

#include "kernels/vector.h"

namespace elp {

struct Grid {
  std::vector<size_t> shape;
  Vector spacing;

  size_t axes() const { return shape.size(); }
  // How far a cell's number moves for one step along the axis.
  size_t strideOf(size_t axis) const {
    size_t stride = 1;
    while (++axis < axes()) stride *= shape[axis];
    return stride;
  }
  size_t cells() const { return shape[0] * strideOf(0); }
  double lengthOf(size_t axis) const { return spacing[axis] * static_cast<double>(shape[axis] - 1); }

  // Calls visit(cell, its place along the axis) for each cell.
  template <class Visit>
  void forPlaces(size_t axis, Visit visit) const {
    const size_t stride = strideOf(axis), all = cells();
    for (size_t cell = 0; cell < all;) {
      for (size_t place = 0; place < shape[axis]; place++) {
        for (size_t k = 0; k < stride; k++) visit(cell++, place);
      }
    }
  }

  // The squared distance.
  double cost(size_t from, size_t to) const {
    double square = 0;
    for (size_t axis = axes(); axis-- > 0; from /= shape[axis], to /= shape[axis])
      square +=
          squared(spacing[axis] * (static_cast<double>(from % shape[axis]) - static_cast<double>(to % shape[axis])));
    return square;
  }
};

}  // namespace elp
