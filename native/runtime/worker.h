// A pool thread that helps with one parallel loop at a time.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>

namespace elp {

// Work that several threads can join, each with its own index, the `seat`. `help` returns when nothing is left to take.
struct SharedWork {
  virtual void help(size_t seat) noexcept = 0;

 protected:
  ~SharedWork() = default;
};

// A Worker is never destroyed, because its thread runs until the process ends. The thread sleeps while idle.
class Worker {
 public:
  // Throws std::system_error if the system has no thread to give.
  Worker();

  void assign(SharedWork& work, size_t seat);

  // Returns once the worker is done with its assignment, or takes the assignment back if it has not begun.
  void release();

 private:
  void serve();
  SharedWork* awaitWork();

  std::atomic<SharedWork*> assigned_{nullptr};
  size_t seat_ = 0;
  std::atomic<bool> done_{true};
  std::mutex mutex_;
  std::condition_variable wake_;
};

}  // namespace elp
