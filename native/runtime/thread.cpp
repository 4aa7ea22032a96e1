#include "runtime/thread.h"

#include <pthread.h>

#include <exception>
#include <memory>
#include <system_error>

#include "runtime/serial_openmp.h"

namespace elp {
namespace {

// Several times what the deepest nest of BlockScratch and BLAS kernels takes, even in a sanitizer build.
constexpr size_t kStackBytes = 2 << 20;

void* runBody(void* argument) {
  const std::unique_ptr<std::function<void()>> body(static_cast<std::function<void()>*>(argument));
  // A thread's exception state is allocated at first use, and the process aborts if that fails. Allocate it now, rather
  // than when the thread throws std::bad_alloc.
  [[maybe_unused]] const volatile int inFlight = std::uncaught_exceptions();
  const SerialOpenMp serial;
  (*body)();
  return nullptr;
}

}  // namespace

void startThread(std::function<void()> body) {
  auto owned = std::make_unique<std::function<void()>>(std::move(body));
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, kStackBytes);
  pthread_t handle;
  const int error = pthread_create(&handle, &attributes, runBody, owned.get());
  pthread_attr_destroy(&attributes);
  if (error != 0) throw std::system_error(error, std::generic_category());
  owned.release();
  pthread_detach(handle);
}

}  // namespace elp
