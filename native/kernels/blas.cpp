#include "kernels/blas.h"

#include <cstdlib>
#include <cstring>

#include "kernels/simd.h"

#ifdef __linux__
// OpenBLAS reads its settings from the environment as it loads, before any of our code could call it. The static build
// links with --wrap=getenv, so that our private copy reads them here and the process's environment stays as it is.
extern "C" char* __wrap_getenv(const char* name) {
  // With its own pool running, OpenBLAS hangs when the process forks during a call, and serialises concurrent callers.
  if (std::strcmp(name, "OPENBLAS_NUM_THREADS") == 0) return const_cast<char*>("1");
  if (std::strcmp(name, "OPENBLAS_CORETYPE") != 0) return secure_getenv(name);
  // It picks kernels by CPU model, so a CPU newer than the library would get slow ones, and a setting meant for another
  // program's OpenBLAS could name kernels that this CPU cannot run. Pick by the CPU's features instead.
  switch (elp::bestInstructionSet()) {
    case elp::InstructionSet::kAvx512:
      return const_cast<char*>("SkylakeX");
    case elp::InstructionSet::kAvx2:
      return const_cast<char*>("Haswell");
    default:
      return nullptr;
  }
}
#endif

namespace elp {

// A shared OpenBLAS has started its pool by now; this leaves the pool unused.
void configureBlas() {
  if (openblas_get_num_threads() != 1) openblas_set_num_threads(1);
}

std::string describeBlas() { return openblas_get_config(); }

}  // namespace elp
