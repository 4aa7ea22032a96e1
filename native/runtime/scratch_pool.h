// Large scratch arrays that the tasks of a parallel loop reuse. Tasks wait once the number of arrays reaches a limit,
// so that memory does not grow with the threads.
#pragma once

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <vector>

namespace elp {

template <class T>
class ScratchPool {
 public:
  // `servedBytes` is the size of the data that the loops work on.
  ScratchPool(size_t size, double servedBytes)
      : size_(size), most_(std::max(kFewest, std::max(kShare * servedBytes, kFreeBytes) / bytesEach())) {}

  // The most memory that the pool takes with this many threads.
  double bytes(size_t threads) const { return std::min(most_, static_cast<double>(threads)) * bytesEach(); }

  // Calls work(array), which must not run a parallel loop. The array holds whatever the last task left in it; a new one
  // is all zeros.
  template <class Work>
  void lend(Work work) {
    Loan loan(*this);
    loan.array.resize(size_);
    work(loan.array.data());
    loan.isSound = true;
  }

 private:
  // The arrays may take kShare of servedBytes, or kFreeBytes if that is more; and kFewest arrays are always allowed.
  static constexpr double kShare = 0.25, kFreeBytes = 32e6, kFewest = 2;

  struct Loan {
    explicit Loan(ScratchPool& from) : pool(from) {
      std::unique_lock lock(pool.mutex_);
      pool.returned_.wait(lock, [&] { return pool.lent_ + 1 <= pool.most_; });
      // Reserve now, so that the destructor's push_back cannot throw.
      pool.free_.reserve(pool.free_.size() + static_cast<size_t>(pool.lent_) + 1);
      pool.lent_++;
      if (pool.free_.empty()) return;
      array = std::move(pool.free_.back());
      pool.free_.pop_back();
    }
    ~Loan() {
      const std::lock_guard lock(pool.mutex_);
      if (isSound) pool.free_.push_back(std::move(array));
      pool.lent_--;
      pool.returned_.notify_one();
    }

    ScratchPool& pool;
    std::vector<T> array;
    bool isSound = false;
  };

  double bytesEach() const { return static_cast<double>(sizeof(T) * size_ + 1); }

  const size_t size_;
  const double most_;
  std::mutex mutex_;
  std::condition_variable returned_;
  std::vector<std::vector<T>> free_;
  double lent_ = 0;
};

}  // namespace elp
