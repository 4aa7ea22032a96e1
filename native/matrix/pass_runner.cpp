#include "matrix/pass_runner.h"

#include <algorithm>

namespace elp {
namespace {

constexpr double kCostOfCall = 500;

}  // namespace

PassRunner::PassRunner(const Matrix& matrix, Team& team)
    : matrix_(matrix),
      team_(team),
      chunks_(chunkCount(matrix.entries(), matrix.rows(), matrix.cols() / matrix.narrowestChunk())) {}

const double* PassRunner::run(size_t width, const Body& body, size_t maxima) {
  work_ += matrix_.passCost() + kCostOfCall;
  const size_t alignment = matrix_.cols() >= matrix_.alignment() * chunks_ ? matrix_.alignment() : 1;
  return run({chunks_, alignment, matrix_.blockWidth()}, width, body, maxima);
}

const double* PassRunner::runTiles(size_t tile, size_t width, const Body& body) {
  work_ += matrix_.passCost() + kCostOfCall;
  const size_t tiles = (matrix_.cols() + tile - 1) / tile;
  return run({std::clamp<size_t>(tiles, 1, chunks_), tile, tile}, width, body, 0);
}

const double* PassRunner::runTiles(size_t tile, double cost, size_t width, const Body& body, size_t maxima) {
  work_ += cost + kCostOfCall;
  const size_t tiles = (matrix_.cols() + tile - 1) / tile;
  const auto entries = static_cast<size_t>(kEntriesPerCost * cost);
  return run({chunkCount(entries, width, tiles), tile, tile}, width, body, maxima);
}

const double* PassRunner::run(const Cut& cut, size_t width, const Body& body, size_t maxima) {
  const auto runChunk = [&](size_t chunk, double* sums) {
    size_t blocks = 0;
    const size_t blocksPerLook = matrix_.narrowestChunk() > 1 ? 1 : 256;
    bool stopped = false;
    const Block part = partOf((matrix_.cols() + cut.alignment - 1) / cut.alignment, chunk, cut.chunks);
    const size_t begin = part.begin * cut.alignment;
    forBlocks({begin, std::min(part.size * cut.alignment, matrix_.cols() - begin)}, cut.blockWidth, [&](Block block) {
      stopped = stopped || (++blocks % blocksPerLook == 0 && team_.mustStop());
      if (!stopped) body(block, sums);
    });
  };
  double* totals = sums_.run(team_, cut.chunks, width, runChunk, maxima);
  if (matrix_.isShared()) team_.combine(totals, width, maxima);
  return totals;
}

const double* PassRunner::aligned(const double* v) {
  if (!matrix_.isDense()) return v;
  if (!aligned_.data()) aligned_ = Buffer<double>(matrix_.rows());
  std::copy_n(v, matrix_.rows(), aligned_.data());
  return aligned_.data();
}

const double* multiplyByGram(PassRunner& passRunner, const ColumnWeights& weights, const double* v) {
  const Matrix& A = passRunner.matrix();
  v = passRunner.aligned(v);
  return passRunner.run(A.rows(), [&](Block block, double* sums) {
    BlockScratch scratch, product;
    A.addRoundTrip(block, v, weights(block, scratch), product, sums);
  });
}

}  // namespace elp
