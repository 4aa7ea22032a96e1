#include "runtime/spare_threads.h"

#include <condition_variable>
#include <mutex>
#include <vector>

#include "runtime/thread.h"

namespace elp {
namespace {

using Task = std::packaged_task<void()>;

// The most idle threads that are kept. A caller that solves one problem after another needs two, as it gets each result
// before that solve's thread is free.
constexpr size_t kMostWaiting = 4;

class SpareThreads {
 public:
  static SpareThreads& instance() {
    static SpareThreads* const threads = new SpareThreads;  // Never destroyed, like the threads that wait in it.
    return *threads;
  }

  void run(Task task) {
    if (handOver(task)) return;
    startThread([this, first = std::make_shared<Task>(std::move(task))] {
      for (Task next = std::move(*first); next.valid(); next = awaitTask()) Task(std::move(next))();
    });
  }

 private:
  struct Waiter {
    Task task;
    std::condition_variable wake;
  };

  SpareThreads() { waiting_.reserve(kMostWaiting); }

  // Gives the task to the waiting thread that ran last, whose stack is the likeliest to be in cache. False if none
  // waits.
  bool handOver(Task& task) {
    const std::lock_guard lock(mutex_);
    if (waiting_.empty()) return false;
    waiting_.back()->task = std::move(task);
    waiting_.back()->wake.notify_one();
    waiting_.pop_back();
    return true;
  }

  // Gives no task if enough threads are waiting.
  Task awaitTask() {
    Waiter waiter;
    std::unique_lock lock(mutex_);
    if (waiting_.size() == kMostWaiting) return {};
    waiting_.push_back(&waiter);
    waiter.wake.wait(lock, [&] { return waiter.task.valid(); });
    return std::move(waiter.task);
  }

  std::mutex mutex_;
  std::vector<Waiter*> waiting_;
};

}  // namespace

std::future<void> runOnSpareThread(std::function<void()> work) {
  Task task(std::move(work));
  std::future<void> done = task.get_future();
  SpareThreads::instance().run(std::move(task));
  return done;
}

}  // namespace elp
