#include "matrix/clouds/cloud.h"

namespace elp {

Cloud::Cloud(const double* rows, size_t dims, std::vector<uint32_t> chosen, Team& team)
    : dims_(dims), rowOf_(std::move(chosen)), coordinates_(leaves() * kLeaf * dims), boxes_(4 * leaves() * dims) {
  // The top levels are split one level at a time, until there are enough subtrees for the threads.
  constexpr size_t kMostTasks = 32;
  const size_t tasks = std::min({kMostTasks, leaves(), size() * dims / kEntriesPerTask});
  std::vector<Box> boxes{root()};
  for (; 2 * boxes.size() <= tasks; boxes = cutInto(2 * boxes.size()))
    team.forEach(boxes.size(), [&](size_t k) { split(boxes[k], rows); });
  team.forEach(boxes.size(), [&](size_t k) { sort(boxes[k], rows, team); });
}

std::vector<Box> Cloud::cutInto(size_t most) const {
  std::vector<Box> boxes{root()};
  for (size_t count = 2; count <= most; count *= 2) {
    std::vector<Box> halves;
    for (const Box box : boxes) {
      if (box.isLeaf()) {
        halves.push_back(box);
      } else {
        halves.insert(halves.end(), {box.first(), box.second()});
      }
    }
    boxes = std::move(halves);
  }
  return boxes;
}

// Finds the box's centre and half-widths, and partitions its points along its widest axis.
void Cloud::split(Box box, const double* rows) {
  uint32_t *begin = &rowOf_[box.firstLeaf * kLeaf],
           *end = rowOf_.data() + std::min((box.firstLeaf + box.leaves) * kLeaf, size());
  double *low = &boxes_[2 * box.index * dims_], *high = low + dims_;
  std::fill_n(low, dims_, kInfinity);
  std::fill_n(high, dims_, -kInfinity);
  for (const uint32_t* row = begin; row < end; row++) {
    for (size_t axis = 0; axis < dims_; axis++) {
      low[axis] = std::min(low[axis], rows[*row * dims_ + axis]);
      high[axis] = std::max(high[axis], rows[*row * dims_ + axis]);
    }
  }
  for (size_t axis = 0; axis < dims_; axis++) {
    const double middle = low[axis] / 2 + high[axis] / 2;
    high[axis] = std::max(high[axis] - middle, middle - low[axis]);
    low[axis] = middle;
  }
  const double* along = rows + (std::max_element(high, high + dims_) - high);
  const auto comesFirst = [&](uint32_t a, uint32_t b) {
    return std::pair(along[a * dims_], a) < std::pair(along[b * dims_], b);
  };
  if (box.isLeaf()) {
    std::sort(begin, end);
  } else {
    std::nth_element(begin, begin + box.first().leaves * kLeaf, end, comesFirst);
  }
}

void Cloud::sort(Box box, const double* rows, Team& team) {
  if (box.leaves >= kLeaf && team.mustStop()) return;
  split(box, rows);
  if (!box.isLeaf()) {
    sort(box.first(), rows, team);
    return sort(box.second(), rows, team);
  }
  for (size_t k = 0; k < kLeaf; k++) {
    const double* point = rows + rowOf_[std::min(box.firstLeaf * kLeaf + k, size() - 1)] * dims_;
    for (size_t axis = 0; axis < dims_; axis++) coordinates_[(box.firstLeaf * dims_ + axis) * kLeaf + k] = point[axis];
  }
}

Vector Cloud::pointAt(size_t point) const {
  Vector coordinates(dims_);
  for (size_t axis = 0; axis < dims_; axis++) coordinates[axis] = at(point, axis);
  return coordinates;
}

Vector Cloud::padded(const double* values, double filler) const {
  Vector all(leaves() * kLeaf, filler);
  std::copy_n(values, size(), all.begin());
  return all;
}

}  // namespace elp
