#include "runtime/buffer.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <new>

namespace elp {

constexpr uintptr_t kHugePage = 2 << 20;

void preferHugePages([[maybe_unused]] void* data, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  const uintptr_t begin = (reinterpret_cast<uintptr_t>(data) + kHugePage - 1) & ~(kHugePage - 1);
  const uintptr_t end = (reinterpret_cast<uintptr_t>(data) + bytes) & ~(kHugePage - 1);
  if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_HUGEPAGE);
#endif
}

void* allocateAligned(size_t bytes, bool hugePages) {
  void* data = nullptr;
  const size_t alignment = hugePages && bytes >= 2 * kHugePage ? kHugePage : 64;
  if (posix_memalign(&data, alignment, std::max<size_t>(bytes, 1)) != 0) throw std::bad_alloc();
  if (hugePages) preferHugePages(data, bytes);
  return data;
}

}  // namespace elp
