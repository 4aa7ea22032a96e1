// Memory for large arrays.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

namespace elp {

// Asks for huge pages under a large array that is about to be written: first touches then cost far less.
void preferHugePages(void* data, size_t bytes);

// Cache-line aligned, uninitialised memory; throws std::bad_alloc.
void* allocateAligned(size_t bytes, bool hugePages);
void freeAligned(void* data);

// A large array that is not cleared when it is made.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  // Without huge pages, parts that are never touched take no memory.
  explicit Buffer(size_t size, bool hugePages = true)
      : data_(static_cast<T*>(allocateAligned(size * sizeof(T), hugePages))), size_(size) {}

  T* data() const { return data_.get(); }
  size_t size() const { return size_; }
  T& operator[](size_t index) const { return data_.get()[index]; }

 private:
  struct Free {
    void operator()(T* data) const { freeAligned(data); }
  };
  std::unique_ptr<T, Free> data_;
  size_t size_ = 0;
};

// The same kind of memory, for a std::vector.
template <class T>
struct LargeAllocator {
  using value_type = T;
  LargeAllocator() = default;
  template <class Other>
  LargeAllocator(const LargeAllocator<Other>&) {}

  T* allocate(size_t size) { return static_cast<T*>(allocateAligned(size * sizeof(T), true)); }
  void deallocate(T* data, size_t) { freeAligned(data); }
  // Growing the vector leaves the new entries unset.
  void construct(T* place) { new (place) T; }
  bool operator==(const LargeAllocator&) const { return true; }
  bool operator!=(const LargeAllocator&) const { return false; }
};

template <class T>
using LargeVector = std::vector<T, LargeAllocator<T>>;

}  // namespace elp
