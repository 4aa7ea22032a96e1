// Ways to tell that a method has stopped getting anywhere.
#pragma once

#include "dual/point.h"

namespace elp {

// The least value of some measure so far, counting only clear falls.
class Record {
 public:
  // A value breaks the record only if it is below `share` times the record.
  explicit Record(double share) : share_(share) {}

  bool isBrokenBy(double value) {
    if (!(value < share_ * least_)) return false;
    least_ = value;
    return true;
  }

 private:
  double share_;
  double least_ = kInfinity;
};

// For a method that runs to the end: it has stalled when neither the residual nor the dual has improved for a while.
class StallDetector {
 public:
  explicit StallDetector(size_t patience) : patience_(patience) {}

  // Call once an iteration.
  bool hasStalled(const Point& point);

 private:
  const size_t patience_;
  size_t idle_ = 0;
  size_t sinceResidualFell_ = 0;
  Record residual_{0.9};
  double dual_ = kInfinity;
};

}  // namespace elp
