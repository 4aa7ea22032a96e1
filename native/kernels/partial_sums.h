// Sums that several threads add to. Each chunk of the work has its own, and they are combined in a fixed order, so
// results repeat bit for bit on any number of threads.
#pragma once

#include "runtime/blocks.h"
#include "runtime/buffer.h"

namespace elp {

class PartialSums {
 public:
  // Runs body(chunk, sums) for each chunk, on sums that start at zero. Returns the `width` totals, valid until the next
  // call. The first `maxima` of them are combined by max instead of +.
  double* run(Team& team, size_t chunks, size_t width, const std::function<void(size_t chunk, double* sums)>& body,
              size_t maxima = 0);

 private:
  Buffer<double> partials_;
};

}  // namespace elp
