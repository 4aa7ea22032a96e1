// ln Σⱼ exp(uⱼ − rate·cost(x, yⱼ)) over a cloud, for any one point x: the soft c-transform. It is found relative to its
// largest term, so it stays accurate where the sum itself would underflow.
#pragma once

#include "matrix/clouds/clouds.h"

namespace elp {

class SoftMaximum {
 public:
  // `u` has a value for each point. The terms that are left out come to at most `share` of a sum.
  SoftMaximum(const Cloud& cloud, Metric metric, double rate, const double* u, double share);

  // Unless it is null, `mean` receives the mean of the cloud under those terms.
  double at(const Vector& x, double* mean = nullptr) const;

 private:
  struct Sum;

  double findLargest(Box box);
  double boundOver(Box box, const Vector& x) const;
  void addBox(Box box, double bound, Sum& sum) const;
  void addLeaf(size_t leaf, Sum& sum) const;

  const Cloud& cloud_;
  const Metric metric_;
  const double rate_;
  // A term this far below the largest is left out.
  const double depth_;
  const Vector u_;
  // The largest u in each box.
  Vector largest_;
};

// For each wanted line of both sides of `at`, the soft maximum over the other side of `over`, whose lines have the
// values u.
Vector softMaxima(const Clouds& at, const Clouds& over, const Vector& u, double rate, const std::vector<bool>& isWanted,
                  Team& team);

// Calls body(0) … body(count − 1) in parallel, for work of about one such sum each.
inline void forPoints(Team& team, size_t count, const std::function<void(size_t)>& body) {
  constexpr size_t kPointsPerTask = 64;
  team.forEach((count + kPointsPerTask - 1) / kPointsPerTask, [&](size_t task) {
    for (size_t k = task * kPointsPerTask; k < std::min(count, (task + 1) * kPointsPerTask); k++) body(k);
  });
}

}  // namespace elp
