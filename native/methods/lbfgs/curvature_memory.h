// The last few steps s and changes of gradient y, which together stand in for the inverse Hessian: L-BFGS.
#pragma once

#include <deque>
#include <functional>

#include "dual/point.h"

namespace elp {

constexpr size_t kLbfgsMemory = 30;

class CurvatureMemory {
 public:
  // Multiplies by a guess at the inverse Hessian. The two vectors may be the same.
  using Guess = std::function<void(const Vector& v, Vector& out)>;

  bool isEmpty() const { return pairs_.empty(); }
  void clear() { pairs_.clear(); }
  // Older pairs beyond `most` are forgotten.
  void remember(const Point& from, const Point& to, size_t most = kLbfgsMemory);

  // direction = −H⁻¹ gradient, by the two-loop recursion.
  void computeDirection(const Guess& guess, const Vector& gradient, Vector& direction);

 private:
  struct Pair {
    Vector s, y;
    double curvature;  // s·y
    double share;
  };
  std::deque<Pair> pairs_;
};

}  // namespace elp
