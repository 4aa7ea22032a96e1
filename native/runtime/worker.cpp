#include "runtime/worker.h"

#include <chrono>
#include <thread>

#include "runtime/thread.h"

namespace elp {
namespace {

// A thread spins this long before it sleeps, as passes over a small matrix follow each other faster than a thread
// wakes.
constexpr std::chrono::microseconds kSpinTime{300};

template <class Condition>
bool spinUntil(Condition condition) {
  const auto end = std::chrono::steady_clock::now() + kSpinTime;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > end) return false;
    std::this_thread::yield();
  }
  return true;
}

}  // namespace

Worker::Worker() {
  startThread([this] { serve(); });
}

void Worker::assign(SharedWork& work, size_t seat) {
  {
    const std::lock_guard lock(mutex_);
    done_ = false;
    seat_ = seat;
    assigned_ = &work;
  }
  wake_.notify_all();
}

void Worker::release() {
  if (assigned_.exchange(nullptr)) return;
  const auto isDone = [this] { return done_.load(); };
  if (spinUntil(isDone)) return;
  std::unique_lock lock(mutex_);
  wake_.wait(lock, isDone);
}

SharedWork* Worker::awaitWork() {
  const auto hasWork = [this] { return assigned_.load() != nullptr; };
  if (!spinUntil(hasWork)) {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, hasWork);
  }
  return assigned_.exchange(nullptr);
}

void Worker::serve() {
  for (;;) {
    SharedWork* work = awaitWork();
    if (!work) continue;
    work->help(seat_);
    {
      const std::lock_guard lock(mutex_);
      done_ = true;
    }
    wake_.notify_all();
  }
}

}  // namespace elp
