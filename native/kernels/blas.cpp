#include "kernels/blas.h"

namespace elp {

#ifdef ELP_ACCELERATE
void configureBlas() {}

std::string describeBlas() { return "Accelerate"; }
#else
// A shared OpenBLAS has started its pool by now; this leaves the pool unused. For its OpenMP build, see SerialOpenMp.
void configureBlas() {
  if (openblas_get_num_threads() != 1) openblas_set_num_threads(1);
}

std::string describeBlas() { return openblas_get_config(); }
#endif

}  // namespace elp
