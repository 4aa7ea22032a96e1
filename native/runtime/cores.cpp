#include "runtime/cores.h"

#include <algorithm>
#include <system_error>

namespace elp {

Cores& Cores::instance() {
  static Cores* const cores = new Cores;  // Never destroyed: threads may still use it while the process exits.
  return *cores;
}

void Cores::setCount(size_t count) {
  const std::lock_guard lock(mutex_);
  count_ = std::max<size_t>(count, 1);
}

void Cores::take(const std::function<bool()>& isUrgent, Clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  std::condition_variable turn;
  queue_.push_back(&turn);
  turn.wait_until(lock, deadline, [&] { return (queue_.front() == &turn && busy_ < count_) || isUrgent(); });
  queue_.erase(std::find(queue_.begin(), queue_.end(), &turn));
  busy_++;
  wakeFirst();
}

void Cores::giveBack() {
  const std::lock_guard lock(mutex_);
  busy_--;
  wakeFirst();
}

bool Cores::hasQueue() {
  const std::lock_guard lock(mutex_);
  return !queue_.empty();
}

void Cores::wakeQueue() {
  const std::lock_guard lock(mutex_);
  for (auto* turn : queue_) turn->notify_one();
}

std::vector<Worker*> Cores::borrow(size_t wanted) {
  const std::lock_guard lock(mutex_);
  std::vector<Worker*> workers;
  workers.reserve(std::min(wanted, count_));
  while (workers.size() < wanted && busy_ < count_ && queue_.empty()) {
    try {
      if (idle_.empty()) idle_.push_back(new Worker);
    } catch (const std::system_error&) {
      break;  // The caller does the work with the threads it has.
    }
    workers.push_back(idle_.back());
    idle_.pop_back();
    busy_++;
  }
  return workers;
}

void Cores::giveBack(const std::vector<Worker*>& workers) {
  const std::lock_guard lock(mutex_);
  idle_.insert(idle_.end(), workers.rbegin(), workers.rend());
  busy_ -= workers.size();
  wakeFirst();
}

void Cores::wakeFirst() {
  if (!queue_.empty() && busy_ < count_) queue_.front()->notify_one();
}

}  // namespace elp
