#include "runtime/buffer.h"

#ifdef _WIN32
#include <malloc.h>
#else
#include <sys/mman.h>
#endif

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <new>

namespace elp {

constexpr uintptr_t kCacheLine = 64, kHugePage = 2 << 20;

void preferHugePages([[maybe_unused]] void* data, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  const uintptr_t begin = (reinterpret_cast<uintptr_t>(data) + kHugePage - 1) & ~(kHugePage - 1);
  const uintptr_t end = (reinterpret_cast<uintptr_t>(data) + bytes) & ~(kHugePage - 1);
  if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_HUGEPAGE);
#endif
}

void* allocateAligned(size_t bytes, bool hugePages) {
  void* data = nullptr;
  bytes = std::max<size_t>(bytes, 1);
#ifdef _WIN32
  if (!(data = _aligned_malloc(bytes, kCacheLine))) throw std::bad_alloc();
#else
  const size_t alignment = hugePages && bytes >= 2 * kHugePage ? kHugePage : kCacheLine;
  if (posix_memalign(&data, alignment, bytes) != 0) throw std::bad_alloc();
#endif
  if (hugePages) preferHugePages(data, bytes);
  return data;
}

void freeAligned(void* data) {
#ifdef _WIN32
  _aligned_free(data);
#else
  std::free(data);
#endif
}

}  // namespace elp
