// A thread with a stack of known size, which std::thread cannot ask for. Systems' defaults go as low as 128 KiB.
#pragma once

#include <pthread.h>

#include <functional>

namespace elp {

// Destroying it leaves the thread running, unless it was joined.
class Thread {
 public:
  // Throws std::system_error if the system has no thread to give. `body` must not throw.
  explicit Thread(std::function<void()> body);
  ~Thread();
  Thread(const Thread&) = delete;
  Thread& operator=(const Thread&) = delete;

  void join();

 private:
  pthread_t handle_{};
  bool isJoined_ = false;
};

}  // namespace elp
