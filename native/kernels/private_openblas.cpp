// Takes over the settings and the memory of a statically linked OpenBLAS. The linker's --wrap, which
// scripts/blas.cjs asks for, sends the library's calls of `name` to `__wrap_name`.
#ifdef ELP_PRIVATE_OPENBLAS

#include <atomic>
#include <condition_variable>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <new>

#include "kernels/simd.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// OpenBLAS picks kernels by CPU model, so a CPU newer than the library would get slow ones, and a setting meant for
// another program's OpenBLAS could name kernels that this CPU cannot run. Pick by the CPU's features instead.
const char* coreType() {
  const InstructionSet set = bestInstructionSet();
  return set == InstructionSet::kAvx512 ? "SkylakeX" : set == InstructionSet::kAvx2 ? "Haswell" : nullptr;
}

// The buffers in which BLAS packs its operands, one for each call under way. OpenBLAS's own allocator retries for ever
// when the system refuses one. Here the call waits for another call's area, and fails if there is none.
class PackingAreas {
 public:
  static PackingAreas& instance() {
    static PackingAreas* const areas = new PackingAreas;  // Never destroyed, like the threads that use it.
    return *areas;
  }

  void* take() {
    if (void* area = slots_[ownSlot()].area.exchange(nullptr)) return area;
    std::unique_lock lock(mutex_);
    void* area = takeAny();
    if (!area) area = grow();
    waiting_++;
    returned_.wait(lock, [&] { return area || (area = takeAny()); });
    waiting_--;
    return area;
  }

  void giveBack(void* area) {
    for (size_t k = ownSlot();; k = (k + 1) % kSlots) {
      if (void* none = nullptr; slots_[k].area.compare_exchange_strong(none, area)) break;
    }
    if (waiting_ == 0) return;
    const std::lock_guard lock(mutex_);
    returned_.notify_one();
  }

 private:
  // OpenBLAS's BUFFER_SIZE, the largest on x64 and arm64. Only a few megabytes of it are ever touched.
  static constexpr size_t kBytes = 128 << 20;
  static constexpr std::align_val_t kPage{4096};

  static constexpr size_t kSlots = 512;

  // A sparse factor makes many small calls. A thread finds its last area in its own slot, with no lock and still in
  // its cache.
  size_t ownSlot() {
    static thread_local size_t slot = kSlots;
    return slot < kSlots ? slot : slot = threads_++ % kSlots;
  }

  void* takeAny() {
    for (Slot& slot : slots_) {
      if (void* area = slot.area.load() ? slot.area.exchange(nullptr) : nullptr) return area;
    }
    return nullptr;
  }

  // Allocates another area. Returns null if the call must wait for one in use.
  void* grow() {
    void* area = count_ < kSlots ? operator new(kBytes, kPage, std::nothrow) : nullptr;
    if ((count_ += area != nullptr) > 0) return area;
    // This unwinds through one BLAS entry point, which has taken nothing yet.
    throw Failure{"ERR_ELP_TOO_LARGE",
                  "BLAS needs " + describeBytes(kBytes) + " of address space, which the system refused"};
  }

  std::mutex mutex_;
  std::condition_variable returned_;
  struct alignas(64) Slot {
    std::atomic<void*> area{nullptr};
  } slots_[kSlots];
  std::atomic<size_t> threads_{0}, waiting_{0};
  size_t count_ = 0;
};

}  // namespace
}  // namespace elp

extern "C" {

const char* __real_getenv(const char* name);

// OpenBLAS reads the environment as it loads, before any of our code could call it.
const char* __wrap_getenv(const char* name) {
  // With its own pool running, OpenBLAS hangs when the process forks during a call, and serialises concurrent callers.
  if (std::strcmp(name, "OPENBLAS_NUM_THREADS") == 0) return "1";
  return std::strcmp(name, "OPENBLAS_CORETYPE") == 0 ? elp::coreType() : __real_getenv(name);
}

void* __wrap_blas_memory_alloc(int) { return elp::PackingAreas::instance().take(); }

void __wrap_blas_memory_free(void* area) { elp::PackingAreas::instance().giveBack(area); }
}

#endif
