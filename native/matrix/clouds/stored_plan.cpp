#include "matrix/clouds/stored_plan.h"

#include <mutex>

#include "kernels/elementary.h"

namespace elp {
namespace {

// A piece of the costs stays in the second-level cache. With more dimensions it is taller, so that the sinks are read
// from memory less often.
constexpr size_t kCellsPerPiece = 24 * 1024, kShortestPiece = 4 * kLinesPerProduct, kDimensionsPerStep = 128,
                 kMostSteps = 3;
// The shape of a piece in findMoments. Single precision loses little in sums over so few sinks.
constexpr size_t kLinesPerMoments = 16 * kLinesPerProduct, kSinksPerMoments = 512;
// A float is within this share of its cell. Floats are used while twice that is at most an eighth of the tolerance.
constexpr double kSingleRounding = 0x1p-24, kLeastSingleTolerance = 16 * kSingleRounding;
// Float cells are scaled so that none exceeds exp(kHighestSingle). One below kLeastSingle may be lost to underflow.
constexpr double kHighestSingle = 80, kLeastSingle = 2e-38;
// The sinks' factors, too, are taken as floats, and so must lie within this span.
constexpr double kSingleFactorSpan = 1e-20;
// No stored cell that underflowed or was capped can matter while |ln factor|, each line's scale and the stored mass
// stay within these limits.
constexpr double kFurthestScaling = 100, kLeastScaledSum = 1e-150, kLargestStoredMass = 1e150;
// The total cost is found as a difference. Below this share of its terms it has lost digits, and is summed pair by
// pair.
constexpr double kCancelledCost = 1e-2;

TableShape pieceFor(size_t dims) {
  const size_t height = kShortestPiece * std::min(dims / kDimensionsPerStep + 1, kMostSteps);
  return {height, kCellsPerPiece / height / DenseCosts::kPanel * DenseCosts::kPanel};
}

}  // namespace

StoredPlan::StoredPlan(const DenseCosts& costs, Team& team)
    : GibbsPlan(costs.shape, team), costs_(costs), piece_(pieceFor(costs.dims)), sums_(shape.height + shape.width) {}

// A task takes some strips of sources, each piece by piece along the sinks.
const double* StoredPlan::forPieces(const std::function<void(Block, Block, double*, double*)>& visitor) {
  const size_t strips = (shape.height + piece_.height - 1) / piece_.height;
  const size_t chunks = chunkCount(shape.height * shape.width, shape.width, strips);
  return partials_.run(team, chunks, shape.width, [&](size_t chunk, double* sinkSums) {
    const Buffer<double> room(piece_.height * piece_.width, false);
    forBlocks(partOf(strips, chunk, chunks), 1, [&](Block strip) {
      const size_t top = strip.begin * piece_.height;
      forBlocks({0, shape.width}, piece_.width, [&](Block sinks) {
        if (!team.mustStop())
          visitor({top, std::min(piece_.height, shape.height - top)}, sinks, room.data(), sinkSums + sinks.begin);
      });
    });
  });
}

const double* StoredPlan::forCosts(const PieceVisitor& visitor) {
  const bool isStored = storedCosts_.size() > 0, stores = !isStored && hasMadeCosts_ && costs_.mayStoreCosts;
  const size_t paddedWidth = (shape.width + DenseCosts::kPanel - 1) / DenseCosts::kPanel * DenseCosts::kPanel;
  Buffer<double> made = stores ? Buffer<double>(shape.height * paddedWidth) : Buffer<double>();
  double* const whole = isStored ? storedCosts_.data() : made.data();
  const double* sums = forPieces([&](Block sources, Block sinks, double* room, double* sinkSums) {
    double* costs = whole ? whole + sources.begin * paddedWidth + sinks.begin : room;
    const size_t stride = whole ? paddedWidth : piece_.width;
    if (!isStored) costs_.write(sources, sinks, costs, stride);
    for (size_t r = 0; r < sources.size; r++) visitor(sources.begin + r, sinks, costs + r * stride, sinkSums);
  });
  hasMadeCosts_ = true;
  if (stores) storedCosts_ = std::move(made);
  return sums;
}

template <class Cell>
void StoredPlan::makeCells(const Buffer<Cell>& stored) {
  std::fill(sums_.begin(), sums_.end(), 0.0);
  const Vector absorbed = storedAt_.absorbed.empty() ? Vector(sums_.size()) : storedAt_.absorbed;
  const double* ofSinks = forCosts([&](size_t i, Block sinks, const double* costs, double* sinkSums) {
    sums_[i] += vectorized([=, size = sinks.size, rate = storedAt_.rate, cells = &stored[i * shape.width + sinks.begin],
                            own = storedAt_.own[i], others = &storedAt_.own[shape.height + sinks.begin],
                            taken = absorbed[i], takenByOthers = &absorbed[shape.height + sinks.begin]] {
      BlockScratch made;
      ELP_SIMD_CHAINS
      for (size_t k = 0; k < size; k++) {
        made.values[k] = cappedExp(((taken + takenByOthers[k]) - rate * costs[k]) + (own + others[k]));
        cells[k] = static_cast<Cell>(made.values[k]), sinkSums[k] += made.values[k];
      }
      return inlinedSum(made, size);
    });
  });
  std::copy_n(ofSinks, shape.width, &sums_[shape.height]);
}

// Makes and stores the cells, and sets factors_ and sums_ for `exponents`.
void StoredPlan::store(const Exponents& exponents) {
  storedMass_ = kInfinity;
  storedAt_ = exponents;
  factors_.assign(sums_.size(), 1);
  if (isSingle_) {
    const Vector u = exponents.whole();
    const auto sinks = u.begin() + static_cast<ptrdiff_t>(shape.height);
    const double shift = kHighestSingle - *std::max_element(u.begin(), sinks) - *std::max_element(sinks, u.end());
    for (size_t i = 0; i < shape.height; i++) storedAt_.own[i] += shift;
    std::fill_n(factors_.begin(), shape.height, portable::exp(-shift));
    if (floats_.size() == 0) floats_ = Buffer<float>(shape.height * shape.width);
    makeCells(floats_);
  } else {
    floats_ = {};
    if (doubles_.size() == 0) doubles_ = Buffer<double>(shape.height * shape.width);
    makeCells(doubles_);
  }
  storedMass_ = sum(sums_.data(), shape.height);
  scale(factors_[0], sums_);
}

// Sets the factors, if scaling the stored cells is as exact as making them anew.
bool StoredPlan::scalesTo(const Exponents& exponents, const Vector& scales) {
  if (!(storedMass_ < kLargestStoredMass) || exponents.rate != storedAt_.rate ||
      exponents.absorbed != storedAt_.absorbed)
    return false;
  Vector moves = exponents.own;
  addScaled(-1, storedAt_.own, moves);
  for (size_t j = 0; j < moves.size(); j++) {
    if (!(std::abs(moves[j]) < kFurthestScaling && scales[j] > kLeastScaledSum)) return false;
  }
  portable::expOfEach(moves.data(), moves.size(), factors_.data());
  return true;
}

GibbsPlan::Sums StoredPlan::sumLines(const Exponents& exponents, const Vector& scales) {
  if (scalesTo(exponents, scales)) {
    const double* ofSinks = passOverLines(Vector(shape.width, 1).data(), [&](size_t line, double product) {
      sums_[line] = product;
      return 1.0;
    });
    std::copy_n(ofSinks, shape.width, &sums_[shape.height]);
  } else {
    store(exponents);
  }
  Sums sums{sums_, sums_};
  scale(isSingle_ ? 1 - kSingleRounding : 1, sums.found);
  scale(isSingle_ ? 2 * kSingleRounding : 0, sums.skipped);
  return sums;
}

GibbsPlan::Sums StoredPlan::moveTo(const Exponents& exponents, const Vector& scales, double tolerance) {
  isSingle_ = isSingle_ && tolerance >= kLeastSingleTolerance;
  Sums sums = sumLines(exponents, scales);
  if (!isSingle_) return sums;
  // Floats are kept only if what each line can have lost to underflow is small beside its rounding.
  const double ofSide[] = {sum(factors_.data(), shape.height), sum(&factors_[shape.height], shape.width)};
  for (size_t j = 0; j < sums_.size() && isSingle_; j++) {
    const double lost = kLeastSingle * factors_[j] * ofSide[j < shape.height];
    isSingle_ = lost < kSkippedPerTolerance * sums.skipped[j] && sums.found[j] < kInfinity &&
                (j < shape.height || factors_[j] > kSingleFactorSpan * ofSide[1]);
    sums.skipped[j] += lost;
  }
  if (isSingle_) return sums;
  storedMass_ = kInfinity;
  return sumLines(exponents, scales);
}

const double* StoredPlan::passOverLines(const double* v, const LineFactor& factorOf) {
  scaledSinks_.assign(v, v + shape.width);
  multiplyEntries(&factors_[shape.height], scaledSinks_.data(), shape.width);
  const auto passOver = [&](const auto* cells) {
    const DenseCells<std::decay_t<decltype(*cells)>> stored = [=](Block block, double*) { return cells + block.begin; };
    const auto scaled = [&](size_t line, double product) {
      return factors_[line] * factorOf(line, factors_[line] * product);
    };
    return passOverDense(*this, stored, scaledSinks_.data(), scaled, partials_);
  };
  const double* sums = isSingle_ ? passOver(floats_.data()) : passOver(doubles_.data());
  scaledSinks_.assign(sums, sums + shape.width);
  multiplyEntries(&factors_[shape.height], scaledSinks_.data(), shape.width);
  return scaledSinks_.data();
}

void StoredPlan::writeCells(size_t source, Block sinks, double* out) const {
  const auto write = [&](const auto* stored) {
    vectorized([out, size = sinks.size, cells = stored + source * shape.width + sinks.begin, own = factors_[source],
                others = &factors_[shape.height + sinks.begin]] {
#pragma omp simd
      for (size_t k = 0; k < size; k++) out[k] = cells[k] * others[k] * own;
    });
  };
  if (isSingle_) {
    write(floats_.data());
  } else {
    write(doubles_.data());
  }
}

void StoredPlan::visitBand(size_t band, const LineVisitor& visitor) {
  const Buffer<double> cells(shape.width, false);
  const Block lines = linesOf(band);
  for (size_t line = lines.begin; line < lines.begin + lines.size; line++) {
    writeCells(line, {0, shape.width}, cells.data());
    visitor({line, shape.width, nullptr, cells.data()});
  }
}

Vector StoredPlan::weightedExponents(double origin) {
  Vector sums(sums_.size());
  const double* ofSinks = forPieces([&](Block sources, Block sinks, double* cells, double* sinkSums) {
    for (size_t i = sources.begin; i < sources.begin + sources.size; i++) {
      writeCells(i, sinks, cells);
      sums[i] += vectorized([=, size = sinks.size] {
        ELP_SIMD_CHAINS
        for (size_t k = 0; k < size; k++) sinkSums[k] += cells[k] *= plainLog(cells[k]) - origin;
        return inlinedSum(cells, size);
      });
    }
  });
  std::copy_n(ofSinks, shape.width, &sums[shape.height]);
  return sums;
}

double StoredPlan::sumCosts() {
  Vector ofSources(shape.height);
  forCosts([&](size_t i, Block sinks, const double* costs, double*) {
    BlockScratch cells;
    writeCells(i, sinks, cells);
    ofSources[i] += dot(cells, costs, sinks.size);
  });
  return sum(ofSources.data(), shape.height);
}

// Finds the moments of the centred sinks. The sinks' factors go into their coordinates, so the cells are read in place.
template <class Cell>
void StoredPlan::findMoments(const Buffer<Cell>& cells, const MomentSink& take) {
  constexpr size_t kWidth = kPackedWidth<Cell>;
  const size_t dims = costs_.dims, panels = (dims + kWidth - 1) / kWidth;
  const Vector& norms = costs_.squaredNorms();
  // This brings the entries to at most 1, for the sake of single precision.
  const double unit = std::sqrt(*std::max_element(norms.begin(), norms.end())) *
                          *std::max_element(&factors_[shape.height], &factors_[shape.height] + shape.width) +
                      kLeastInvertible;
  const Buffer<Cell> packed(panels * shape.width * kWidth);
  team.forEach((shape.width + kLinesPerMoments - 1) / kLinesPerMoments, [&](size_t task) {
    for (size_t j = task * kLinesPerMoments; j < std::min((task + 1) * kLinesPerMoments, shape.width); j++) {
      forBlocks({0, dims}, kWidth, [&](Block axes) {
        vectorized([=, size = axes.size, from = costs_.point(shape.height + j) + axes.begin,
                    factor = factors_[shape.height + j] / unit, to = &packed[axes.begin * shape.width + j * kWidth]] {
          std::fill(to + size, to + kWidth, Cell{0});
#pragma omp simd
          for (size_t k = 0; k < size; k++) to[k] = static_cast<Cell>(from[k] * factor);
        });
      });
    }
  });
  team.forEach((shape.height + kLinesPerMoments - 1) / kLinesPerMoments, [&](size_t strip) {
    const size_t top = strip * kLinesPerMoments, count = std::min(kLinesPerMoments, shape.height - top);
    Vector moments(count * dims);
    const Buffer<Cell> part(count * kWidth, false);
    forBlocks({0, shape.width}, kSinksPerMoments, [&](Block sinks) {
      forBlocks({0, team.mustStop() ? 0 : dims}, kWidth, [&](Block axes) {
        multiplyPacked<Cell>({&cells[top * shape.width + sinks.begin], count, sinks.size, shape.width,
                              &packed[axes.begin * shape.width + sinks.begin * kWidth], axes.size},
                             part.data(), kWidth);
        vectorized([=, from = part.data(), to = &moments[axes.begin], factors = &factors_[top]] {
          for (size_t r = 0; r < count; r++) {
#pragma omp simd
            for (size_t k = 0; k < axes.size; k++) to[r * dims + k] += from[r * kWidth + k] * (factors[r] * unit);
          }
        });
      });
    });
    for (size_t r = 0; r < count; r++) take(top + r, &moments[r * dims]);
  });
}

// Σ W·|x − y|² follows from the sums and the moments, with no second product for the costs.
double StoredPlan::sumPlan(const MomentSink& take) {
  const size_t dims = costs_.dims;
  const double lowered = isSingle_ ? 1 - kSingleRounding : 1;
  Vector overlaps(shape.height);
  const MomentSink takeCentred = [&](size_t source, const double* centred) {
    overlaps[source] = dot(costs_.point(source), centred, dims);
    Vector moments(centred, centred + dims);
    addScaled(sums_[source], costs_.centre(), moments);
    // The moments are lowered like Sums::found, so that their ratio, the image, keeps its digits far from the origin.
    scale(lowered, moments);
    take(source, moments.data());
  };
  if (isSingle_) {
    findMoments(floats_, takeCentred);
  } else {
    findMoments(doubles_, takeCentred);
  }
  const double squares = dot(sums_, costs_.squaredNorms()), cost = squares - 2 * sum(overlaps.data(), shape.height);
  return costs_.metric == Metric::kSquaredEuclidean && cost > kCancelledCost * squares ? cost : sumCosts();
}

// A first pass finds each line's highest exponent, and a second sums the terms below it.
Vector StoredPlan::logSums(const Exponents& exponents, const std::vector<bool>&) {
  const Vector u = exponents.whole();
  Vector tops(u.size(), -kInfinity), sums(u.size());
  const auto forExponents = [&](auto take) {
    return forCosts([&](size_t i, Block sinks, const double* costs, double* sinkSums) {
      BlockScratch z;
      for (size_t k = 0; k < sinks.size; k++)
        z[k] = u[i] + u[shape.height + sinks.begin + k] - exponents.rate * costs[k];
      take(i, sinks, z.values, sinkSums);
    });
  };
  std::mutex mutex;
  forExponents([&](size_t i, Block sinks, const double* z, double*) {
    for (size_t k = 0; k < sinks.size; k++) tops[i] = larger(tops[i], z[k]);
    const std::lock_guard lock(mutex);
    double* others = &tops[shape.height + sinks.begin];
    for (size_t k = 0; k < sinks.size; k++) others[k] = larger(others[k], z[k]);
  });
  const double* ofSinks = forExponents([&](size_t i, Block sinks, const double* z, double* sinkSums) {
    sums[i] += vectorized([=, size = sinks.size, top = tops[i], others = &tops[shape.height + sinks.begin]] {
      double total = 0;
#pragma omp simd reduction(+ : total)
      for (size_t k = 0; k < size; k++) total += cappedExp(z[k] - top), sinkSums[k] += cappedExp(z[k] - others[k]);
      return total;
    });
  });
  std::copy_n(ofSinks, shape.width, &sums[shape.height]);
  for (size_t j = 0; j < sums.size(); j++) sums[j] = tops[j] + portable::log(sums[j]);
  return sums;
}

}  // namespace elp
