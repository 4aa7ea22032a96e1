#include "matrix/table_matrix.h"

#include "kernels/simd.h"

namespace elp {

TableMatrix::TableMatrix(size_t rows, size_t cols, Axes shape, const std::vector<Axes>& margins)
    : ColumnMatrix(rows, cols), shape_(std::move(shape)), firstRows_{0} {
  for (const Axes& kept : margins) {
    Axes& strides = strides_.emplace_back(shape_.size());
    size_t cells = 1;
    for (auto axis = kept.rbegin(); axis != kept.rend(); ++axis) {
      strides[*axis] = cells;
      cells *= shape_[*axis];
    }
    firstRows_.push_back(firstRows_.back() + cells);
  }
  isTwoWay_ = strides_ == std::vector<Axes>{{1, 0}, {0, 1}};
}

template <class Visitor>
void TableMatrix::forMarginRuns(Block block, Visitor visitor) const {
  vectorized([=] {
    forRuns(block, [=](Block run, const size_t* firstRows) ELP_INLINE_LAMBDA {
      for (size_t m = 0; m < strides_.size(); m++) visitor(run, firstRows[m], strides_[m].back());
    });
  });
}

void TableMatrix::addTransposed(Block block, const double* u, double* z) const {
  forMarginRuns(block, [=](Block run, size_t row, size_t stride) ELP_INLINE_LAMBDA {
    double* cells = z + run.begin;
    if (stride == 0) {
      const double value = u[row];
#pragma omp simd
      for (size_t k = 0; k < run.size; k++) cells[k] += value;
    } else if (stride == 1) {
#pragma omp simd
      for (size_t k = 0; k < run.size; k++) cells[k] += u[row + k];
    } else {
      for (size_t k = 0; k < run.size; k++) cells[k] += u[row + k * stride];
    }
  });
}

void TableMatrix::addProduct(Block block, const double* x, double* y, double* magnitude) const {
  forMarginRuns(block, [=](Block run, size_t row, size_t stride) ELP_INLINE_LAMBDA {
    const double* cells = x + run.begin;
    if (stride == 0) {
      y[row] += inlinedSum(cells, run.size);
    } else if (stride == 1) {
#pragma omp simd
      for (size_t k = 0; k < run.size; k++) y[row + k] += cells[k];
    } else {
      for (size_t k = 0; k < run.size; k++) y[row + k * stride] += cells[k];
    }
  });
  if (magnitude) addProduct(block, x, magnitude, nullptr);
}

// Transport spends most of its time here, so the two-way case is a single loop.
void TableMatrix::addRoundTrip(Block block, const double* v, const double* w, double* t, double* y) const {
  if (!isTwoWay_) return Matrix::addRoundTrip(block, v, w, t, y);
  vectorized([=, height = shape_[0], width = shape_[1]] {
    for (size_t done = 0, row = block.begin / width, col = block.begin % width; done < block.size; row++, col = 0) {
      const size_t length = std::min(width - col, block.size - done), first = height + col;
      const double own = v[row];
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (size_t k = 0; k < length; k++) {
        const double term = w[done + k] * (own + v[first + k]);
        t[done + k] = term;
        y[first + k] += term;
        sum += term;
      }
      y[row] += sum;
      done += length;
    }
  });
}

// Rows of ones are never rescaled, and 1² = 1.
void TableMatrix::addSquares(Block block, const double* w, const double*, double* y) const {
  addProduct(block, w, y, nullptr);
}

// The answer follows from the shape, so the first block gives all of it.
void TableMatrix::survey(Block block, double* above, double*, double* total) const {
  if (block.begin != 0) return;
  std::fill_n(above, rows(), 1.0);
  for (size_t m = 0; m < strides_.size(); m++) {
    const size_t cells = firstRows_[m + 1] - firstRows_[m];
    std::fill_n(total + firstRows_[m], cells, static_cast<double>(cols() / cells));
  }
}

double TableMatrix::passCost() const {
  const double perEntry = (isTwoWay_ ? 0.12 : 0.25) + 8.0 / static_cast<double>(std::max<size_t>(shape_.back(), 1));
  return perEntry * static_cast<double>(entries());
}

std::optional<TableShape> TableMatrix::twoWayShape() const {
  if (!isTwoWay_) return {};
  return TableShape{shape_[0], shape_[1]};
}

}  // namespace elp
