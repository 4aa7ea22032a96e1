#include "methods/lbfgs/curvature_memory.h"

#include <cmath>

namespace elp {

void CurvatureMemory::remember(const Point& from, const Point& to, size_t most) {
  Pair pair{to.u, to.gradient, 0, 0};
  addScaled(-1, from.u, pair.s);
  addScaled(-1, from.gradient, pair.y);
  pair.curvature = dot(pair.s, pair.y);
  if (!(pair.curvature > 0 && std::isnormal(pair.curvature))) return;
  while (pairs_.size() >= most) pairs_.pop_front();
  pairs_.push_back(std::move(pair));
}

void CurvatureMemory::computeDirection(const Guess& guess, const Vector& gradient, Vector& direction) {
  double sizing = 1;
  if (!isEmpty()) {
    guess(pairs_.back().y, direction);
    const double guessed = dot(pairs_.back().y, direction);
    if (guessed > 0) sizing = pairs_.back().curvature / guessed;
  }
  direction = gradient;
  for (auto pair = pairs_.rbegin(); pair != pairs_.rend(); ++pair) {
    pair->share = dot(pair->s, direction) / pair->curvature;
    addScaled(-pair->share, pair->y, direction);
  }
  guess(direction, direction);
  scale(sizing, direction);
  for (const Pair& pair : pairs_) addScaled(pair.share - dot(pair.y, direction) / pair.curvature, pair.s, direction);
  scale(-1, direction);
}

}  // namespace elp
