#include "kernels/partial_sums.h"

#include "kernels/vector.h"

namespace elp {

double* PartialSums::run(Team& team, size_t chunks, size_t width, const std::function<void(size_t, double*)>& body,
                         size_t maxima) {
  constexpr size_t kDoublesPerCacheLine = 8;
  const size_t stride = (width / kDoublesPerCacheLine + 1) * kDoublesPerCacheLine;
  if (partials_.size() < chunks * stride) partials_ = Buffer<double>(chunks * stride);
  double* totals = partials_.data();
  team.forEach(chunks, [&](size_t chunk) {
    std::fill_n(totals + chunk * stride, width, 0.0);
    body(chunk, totals + chunk * stride);
  });
  if (chunks == 1) return totals;
  const size_t tasks = std::clamp<size_t>(width * chunks / (4 * kEntriesPerTask), 1, 16);
  team.forEach(tasks, [&](size_t task) {
    forBlocks(partOf(width, task, tasks), kWidestBlock, [&](Block part) {
      const size_t end = part.begin + part.size;
      const size_t split = std::clamp(maxima, part.begin, end);
      for (size_t chunk = 1; chunk < chunks; chunk++) {
        const double* sums = totals + chunk * stride;
        for (size_t k = part.begin; k < split; k++) totals[k] = std::max(totals[k], sums[k]);
        addScaled(1, sums + split, totals + split, end - split);
      }
    });
  });
  return totals;
}

}  // namespace elp
