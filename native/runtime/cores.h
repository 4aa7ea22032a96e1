// The process-wide ledger of cores. Solves take turns on them, and borrow idle ones for parallel loops, so that the
// package never runs more threads than there are cores however many solves are under way.
#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <vector>

#include "runtime/worker.h"

namespace elp {

using Clock = std::chrono::steady_clock;

class Cores {
 public:
  static Cores& instance();

  void setCount(size_t count);

  // Waits in line for a core. Once `isUrgent` holds, or `deadline` passes, the caller takes a core even if none is
  // free.
  void take(const std::function<bool()>& isUrgent, Clock::time_point deadline);
  void giveBack();
  bool hasQueue();

  // Makes the waiting solves check `isUrgent` again.
  void wakeQueue();

  // Up to `wanted` workers, on cores that nobody holds or waits for.
  std::vector<Worker*> borrow(size_t wanted);
  void giveBack(const std::vector<Worker*>& workers);

 private:
  void wakeFirst();

  std::mutex mutex_;
  size_t count_ = 1;
  size_t busy_ = 0;
  std::deque<std::condition_variable*> queue_;
  std::vector<Worker*> idle_;
};

}  // namespace elp
