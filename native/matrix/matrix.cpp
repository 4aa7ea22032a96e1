#include "matrix/matrix.h"

#include <algorithm>

namespace elp {

void stepInParallel(const MarginStep& step, Block rows, const double* sums, double* factors, Team& team) {
  // A row's step takes a division and a logarithm, and so costs as much as many entries.
  constexpr size_t kRowsPerTask = 2048;
  const size_t tasks = rows.size / kRowsPerTask;
  if (tasks < 2) return step(rows, sums, factors);
  team.forEach(tasks, [&](size_t task) {
    const Block part = partOf(rows.size, task, tasks);
    step({rows.begin + part.begin, part.size}, sums + part.begin, factors + part.begin);
  });
}

void Matrix::respond(Block block, const RoundTrip& trip) const {
  std::fill_n(trip.price, block.size, 0.0);
  addTransposed(block, trip.v, trip.price);
  trip.respond(0, block.size);
}

void Matrix::addResponse(Block block, const RoundTrip& trip) const {
  respond(block, trip);
  addProduct(block, trip.t, trip.y, trip.magnitude);
}

void Matrix::addRoundTrip(Block block, const double* v, const double* w, double* t, double* y) const {
  BlockScratch price;
  const auto weigh = [price = price.values, w, t](size_t first, size_t count) ELP_INLINE_LAMBDA {
#pragma omp simd
    for (size_t i = first; i < first + count; i++) t[i] = w[i] * price[i];
  };
  addResponse(block, {v, price, weigh, t, y});
}

}  // namespace elp
