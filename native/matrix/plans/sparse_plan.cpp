#include "matrix/plans/sparse_plan.h"

#include "matrix/column_matrix.h"

namespace elp {

double SparsePlan::passCost() const {
  constexpr double kCostPerCell = 1, kCostPerLine = 20;
  return kCostPerCell * static_cast<double>(cellCount()) + kCostPerLine * static_cast<double>(shape.height);
}

const double* SparsePlan::passOverLines(const double* v, const LineFactor& factorOf) {
  const size_t chunks = chunkCount(static_cast<size_t>(kEntriesPerCost * passCost()), shape.width, bands());
  return sums_.run(team, chunks, shape.width, [&](size_t chunk, double* sums) {
    const LineVisitor addLine = [&](const Line& line) {
      const double factor = factorOf(line.index, gatherProducts(line.size, line.places, line.cells, v));
      // A list may have several cells in one place, so each sum is written before the next is read.
      for (size_t k = 0; factor != 0 && k < line.size; k++) sums[line.places[k]] += factor * line.cells[k];
    };
    forBlocks(partOf(bands(), chunk, chunks), 1, [&](Block band) { visitBand(band.begin, addLine); });
  });
}

}  // namespace elp
