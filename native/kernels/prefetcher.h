// Prefetching, which keeps the memory busy during arithmetic.
#pragma once

#include "kernels/simd.h"

namespace elp {

// The nearest cache that is to keep a line. kOnce is non-temporal, and evicts nothing from the last level.
enum class Reuse { kOnce = 0, kSecondLevel = 2, kFirstLevel = 3 };

// The address need not be valid.
template <Reuse kReuse>
ELP_INLINE void fetchLine(uintptr_t address) {
  __builtin_prefetch(reinterpret_cast<void*>(address), 0, static_cast<int>(kReuse));
}

// Fetches the line that lies `bytes` on from an entry, which may be past the end of its array.
template <Reuse kReuse>
ELP_INLINE void fetchAhead(const void* entry, size_t bytes) {
  fetchLine<kReuse>(reinterpret_cast<uintptr_t>(entry) + bytes);
}

// Fetches a range, a line at a time.
class Prefetcher {
 public:
  static constexpr size_t kLine = 64;

  // The range may lie past the end of an array.
  ELP_INLINE Prefetcher(uintptr_t first, size_t bytes) : next_(first), part_((bytes + kStreams - 1) / kStreams) {}

  ELP_INLINE void fetch(size_t lines) {
    for (size_t line = 0; isInOrder_ && line < lines; line++, next_ += kLine) fetchLine<Reuse::kFirstLevel>(next_);
    for (size_t line = 0; !isInOrder_ && line < lines; line++) {
      fetchLine<Reuse::kSecondLevel>(next_);
      next_ += ++turn_ % kStreams != 0 ? part_ : kLine - (kStreams - 1) * part_;
    }
  }

 private:
  // Unless isInOrder_, the range is fetched as this many interleaved streams. Most CPUs then run ahead in each, and
  // look up several pages at once.
  static constexpr size_t kStreams = 8;

  const bool isInOrder_ = prefersOneStream();
  uintptr_t next_;
  const size_t part_;
  size_t turn_ = 0;
};

// In a Prefetcher's place, where nothing is to be fetched.
struct NoFetcher {
  ELP_INLINE void fetch(size_t) {}
};

}  // namespace elp
