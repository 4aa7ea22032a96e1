// Large scratch arrays that the tasks of a parallel loop hand on, so that there are only as many as there are threads.
#pragma once

#include <mutex>
#include <vector>

namespace elp {

template <class T>
class ScratchPool {
 public:
  explicit ScratchPool(size_t size) : size_(size) {}

  // Calls work(array). The array holds whatever the last task left in it; a new one is all zeros.
  template <class Work>
  void lend(Work work) {
    std::vector<T> array;
    if (const std::lock_guard lock(mutex_); !free_.empty()) {
      array = std::move(free_.back());
      free_.pop_back();
    }
    array.resize(size_);
    work(array.data());
    const std::lock_guard lock(mutex_);
    free_.push_back(std::move(array));
  }

 private:
  const size_t size_;
  std::mutex mutex_;
  std::vector<std::vector<T>> free_;
};

}  // namespace elp
