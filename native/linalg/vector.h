// Storage for vectors, and the few operations that the methods do on short ones.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <limits>
#include <memory>
#include <vector>

namespace elp {

using Vector = std::vector<double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

double dot(const double* a, const double* b, size_t size);
inline double dot(const Vector& a, const Vector& b) { return dot(a.data(), b.data(), a.size()); }

double sum(const double* a, size_t size);

// The Euclidean norm, with no overflow or underflow on the way.
double norm(const Vector& a);

// y += factor·x
void addScaled(double factor, const double* x, double* y, size_t size);
inline void addScaled(double factor, const Vector& x, Vector& y) { addScaled(factor, x.data(), y.data(), y.size()); }

// y ← factors·y, entry by entry
void multiplyEntries(const double* factors, double* y, size_t size);

void scale(double factor, Vector& y);
bool allFinite(const Vector& a);

// Asks for huge pages under a large array that is about to be written: first touches then cost far less.
void preferHugePages(void* data, size_t bytes);

// Cache-line aligned, uninitialised memory; throws std::bad_alloc.
void* allocateAligned(size_t bytes, bool hugePages);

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
    void operator()(T* data) const { std::free(data); }
  };
  std::unique_ptr<T, Free> data_;
  size_t size_ = 0;
};

}  // namespace elp
