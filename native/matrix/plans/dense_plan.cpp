#include "matrix/plans/dense_plan.h"

#include "kernels/lanes.h"

namespace elp {
namespace {

// Lines taken together share their loads of v and of the sums.
constexpr size_t kGroup = 4;
constexpr size_t kPiece = kWidestBlock / kGroup;

// A piece of each of some lines.
template <class Cell>
struct Group {
  const Cell* lines[kGroup];
};

// productsₗ += freshₗ·v and sums += Σ factorsₗ·lastₗ. The second is done while the first waits for memory.
template <class Cell, bool kHasFresh, bool kHasLast>
void multiplyGroups(Group<Cell> fresh, const double* v, double* products, Group<Cell> last, const double* factors,
                    double* sums, size_t size) {
  withWidest([=](auto bytes) ELP_INLINE_LAMBDA {
    constexpr size_t kLanes = bytes / sizeof(double);
    Lanes<double, kLanes> dots[kGroup] = {}, cells, own, total;
    double factor[kGroup];
    std::copy_n(factors, kGroup, factor);
    size_t k = 0;
    for (; k + kLanes <= size; k += kLanes) {
      load(v + k, own);
      load(sums + k, total);
      ELP_UNROLL
      for (size_t l = 0; l < kGroup; l++) {
        if (kHasFresh) loadDoubles(fresh.lines[l] + k, cells), dots[l] += cells * own;
        if (kHasLast) loadDoubles(last.lines[l] + k, cells), total += cells * factor[l];
      }
      if (kHasLast) std::memcpy(sums + k, &total, sizeof total);
    }
    ELP_UNROLL
    for (size_t l = 0; l < kGroup; l++) {
      for (size_t lane = 0; lane < kLanes; lane++) products[l] += dots[l][lane];
    }
    for (; k < size; k++) {
      for (size_t l = 0; l < kGroup; l++) {
        if (kHasFresh) products[l] += fresh.lines[l][k] * v[k];
        if (kHasLast) sums[k] += last.lines[l][k] * factor[l];
      }
    }
  });
}

template <class Cell>
void passOver(Block lines, size_t width, const DenseCells<Cell>& cells, const double* v, const LineFactor& factorOf,
              double* sums) {
  BlockScratch freshScratch, lastScratch;
  const size_t first = lines.begin, end = first + lines.size;
  // A short group repeats its last line, with a factor of 0.
  const auto groupAt = [&](size_t line, Block piece, double* scratch) {
    Group<Cell> group;
    for (size_t l = 0; l < kGroup; l++)
      group.lines[l] = cells({std::min(line + l, end - 1) * width + piece.begin, piece.size}, scratch + l * kPiece);
    return group;
  };
  double factors[kGroup] = {};
  for (size_t line = first; line < end + kGroup; line += kGroup) {
    const bool hasFresh = line < end;
    const bool hasLast = std::any_of(factors, factors + kGroup, [](double factor) { return factor != 0; });
    if (!hasFresh && !hasLast) return;
    const auto multiply = !hasLast   ? multiplyGroups<Cell, true, false>
                          : hasFresh ? multiplyGroups<Cell, true, true>
                                     : multiplyGroups<Cell, false, true>;
    double products[kGroup] = {};
    forBlocks({0, width}, kPiece, [&](Block piece) {
      multiply(hasFresh ? groupAt(line, piece, freshScratch) : Group<Cell>{}, v + piece.begin, products,
               hasLast ? groupAt(line - kGroup, piece, lastScratch) : Group<Cell>{}, factors, sums + piece.begin,
               piece.size);
    });
    for (size_t l = 0; l < kGroup; l++) factors[l] = line + l < end ? factorOf(line + l, products[l]) : 0;
  }
}

}  // namespace

template <class Cell>
const double* passOverDense(Plan& plan, const DenseCells<Cell>& cells, const double* v, const LineFactor& factorOf,
                            PartialSums& sums) {
  const size_t height = plan.shape.height, width = plan.shape.width;
  const size_t chunks = chunkCount(height * width, width, (height + kGroup - 1) / kGroup);
  return sums.run(plan.team, chunks, width, [&](size_t chunk, double* partial) {
    passOver(partOf(height, chunk, chunks), width, cells, v, factorOf, partial);
  });
}

template const double* passOverDense(Plan&, const DenseCells<double>&, const double*, const LineFactor&, PartialSums&);
template const double* passOverDense(Plan&, const DenseCells<float>&, const double*, const LineFactor&, PartialSums&);

std::unique_ptr<DensePlan> DensePlan::of(const Matrix& A, ColumnWeights weights, Team& team) {
  constexpr size_t kShortestLine = 64;
  const auto shape = A.twoWayShape();
  if (!shape || shape->width < kShortestLine) return nullptr;
  return std::make_unique<DensePlan>(*shape, std::move(weights), team);
}

void DensePlan::visitBand(size_t band, const LineVisitor& visitor) {
  // The weights of a line come whole if they are in memory, and otherwise are made in the scratch.
  const Buffer<double> scratch(shape.width, false);
  const Block lines = linesOf(band);
  for (size_t line = lines.begin; line < lines.begin + lines.size; line++)
    visitor({line, shape.width, nullptr, cells_({line * shape.width, shape.width}, scratch.data())});
}

}  // namespace elp
