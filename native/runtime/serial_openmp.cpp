#include "runtime/serial_openmp.h"

#ifndef _WIN32
#include <dlfcn.h>
#endif

namespace elp {
namespace {

struct OpenMp {
  int (*getThreads)() = nullptr;
  void (*setThreads)(int) = nullptr;
};

// A search from this module finds the runtime that its BLAS uses, and not some other library's.
const OpenMp& openMp() {
  static const OpenMp found = [] {
    OpenMp runtime;
#ifndef _WIN32
    Dl_info own;
    void* module = dladdr(&found, &own) ? dlopen(own.dli_fname, RTLD_LAZY | RTLD_NOLOAD) : nullptr;
    const auto find = [&](const char* name) { return dlsym(module ? module : RTLD_DEFAULT, name); };
    runtime.getThreads = reinterpret_cast<int (*)()>(find("omp_get_max_threads"));
    runtime.setThreads = reinterpret_cast<void (*)(int)>(find("omp_set_num_threads"));
#endif
    return runtime;
  }();
  return found;
}

}  // namespace

SerialOpenMp::SerialOpenMp() {
  if (!openMp().getThreads || !openMp().setThreads) return;
  saved_ = openMp().getThreads();
  openMp().setThreads(1);
}

SerialOpenMp::~SerialOpenMp() {
  if (saved_ > 0) openMp().setThreads(saved_);
}

}  // namespace elp
