// Models a solve on more cores than the machine has. Each parallel loop runs on one thread with its tasks timed, and a
// schedule is then simulated: every task in turn goes to the core that is free first. The model ignores memory
// bandwidth, so it gives an upper bound on the speed-up.
#pragma once

#include <functional>
#include <vector>

namespace elp {

class WorkAndSpan {
 public:
  // Adds to saved[k] the seconds that cores[k] cores would save.
  WorkAndSpan(std::vector<size_t> cores, double* saved) : cores_(std::move(cores)), saved_(saved) {}

  void run(size_t count, const std::function<void(size_t)>& task);

 private:
  std::vector<size_t> cores_;
  double* saved_;
};

}  // namespace elp
