// Both products with some columns A, in one read of them: price = Aᵀv, and then y += At, where each column's t follows
// from its own price.
#pragma once

#include "kernels/panel_products.h"

namespace elp {

// A callback that sets t for `count` columns from `first` on, whose prices are ready. It may run for each single
// column, so the instruction set is chosen once, at construction. `loops` must outlive the Response.
class Response {
 public:
  template <class Loops>
  Response(const Loops& loops) : loops_(&loops), run_(runPlain<Loops>) {
#if defined(__x86_64__)
    if (bestInstructionSet() == InstructionSet::kAvx2) run_ = runAvx2<Loops>;
    if (bestInstructionSet() == InstructionSet::kAvx512) run_ = runAvx512<Loops>;
#endif
  }

  void operator()(size_t first, size_t count) const { run_(loops_, first, count); }

 private:
  template <class Loops>
  static void runPlain(const void* loops, size_t first, size_t count) {
    (*static_cast<const Loops*>(loops))(first, count);
  }
#if defined(__x86_64__)
  template <class Loops>
  ELP_AVX2 ELP_FLATTEN static void runAvx2(const void* loops, size_t first, size_t count) {
    (*static_cast<const Loops*>(loops))(first, count);
  }
  template <class Loops>
  ELP_AVX512 ELP_FLATTEN static void runAvx512(const void* loops, size_t first, size_t count) {
    (*static_cast<const Loops*>(loops))(first, count);
  }
#endif

  const void* loops_;
  void (*run_)(const void* loops, size_t first, size_t count);
};

struct RoundTrip {
  const double* v;
  double* price;
  Response respond;
  const double* t;
  double* y = nullptr;
  // Unless it is null, magnitude += |A|t.
  double* magnitude = nullptr;
};

// Takes a strip of columns at a time, which stays in the first-level cache.
template <class T>
void addPanelRoundTrip(const PanelOf<T>& panel, const RoundTrip& trip, const PanelRoute& route);

}  // namespace elp
