#include "matrix/clouds/tile_plan.h"

#include "kernels/elementary.h"
#include "matrix/clouds/plan_sums.h"
#include "matrix/clouds/soft_maximum.h"
#include "matrix/clouds/two_level.h"

namespace elp {
namespace {

// Single precision is used only if every line's scale is above this share of the largest sum, so that no term that
// matters underflows.
constexpr double kSingleSpan = 1e-12;
// Rough cells are lowered by this share, which is more than single precision could raise a line's sum by.
constexpr double kRoughness = 1e-6;
// The lists of tiles stay valid while no multiplier has moved further than this.
constexpr double kTruncatedMove = 5;
// In the units of Matrix::passCost.
constexpr double kCostPerRoughCell = 0.35, kCostPerExactCell = 0.8;
// A list of large cells may hold kFullestList of a pass's cells. To keep memory linear in the points, it is also
// limited to kListedPerLine for each line, or kShortList if that is more.
constexpr double kFullestList = 0.25, kListedPerLine = 64, kShortList = 2e6;

static_assert(Plan::kBand == kLeaf);

constexpr double kOnes[kLeaf] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

double largestSize(const double* values, size_t size) {
  double largest = kLeastInvertible;
  for (size_t k = 0; k < size; k++) largest = std::max(largest, std::abs(values[k]));
  return largest;
}

}  // namespace

template <class Body>
const double* TilePlan::addUp(Body body) {
  partials_.resize(strips_.size());
  team.forEach(strips_.size(), [&](size_t index) {
    const Strip& strip = strips_[index];
    partials_[index].assign(strip.sinkLeaves.size() * kLeaf, 0);
    for (size_t k = 0; k < strip.sources.leaves && !team.mustStop(); k++)
      body(strip, strip.sources.firstLeaf + k, k, partials_[index].data());
  });
  sinkSums_.assign(clouds_.sinks->leaves() * kLeaf, 0);
  for (size_t index = 0; index < strips_.size(); index++) {
    const double* partial = partials_[index].data();
    for (const uint32_t leaf : strips_[index].sinkLeaves) {
      for (size_t c = 0; c < kLeaf; c++) sinkSums_[leaf * kLeaf + c] += *partial++;
    }
  }
  return sinkSums_.data();
}

template <bool kWeighsExponents>
Vector TilePlan::sumLines(double origin) {
  const size_t sources = clouds_.sources->size();
  Vector sums(clouds_.lines());
  const double* ofSinks = addUp([&](const Strip& strip, size_t leaf, size_t k, double* sinkSums) {
    withWidest([&](auto bytes) ELP_INLINE_LAMBDA {
      LineSums<bytes, double> lines;
      Tile<double> z, x;
      strip.exact.forTiles(k, [&](size_t sinkLeaf) ELP_INLINE_LAMBDA {
        writeExponents<bytes>(clouds_, exponents_, leaf, sinkLeaf, 0, z.cells);
        exponentiate(z.cells, x.cells);
        for (size_t cell = 0; kWeighsExponents && cell < kTile; cell++)
          x.cells[cell] *= x.cells[cell] > 0 ? z.cells[cell] - origin : 0;
        lines.add(x.cells, kOnes);
        addSinkSums<bytes>(x.cells, kOnes, 1, sinkSums + strip.placeOf[sinkLeaf] * kLeaf);
      });
      for (size_t r = 0; r < std::min(kLeaf, sources - leaf * kLeaf); r++) sums[leaf * kLeaf + r] = lines.of(r);
    });
  });
  std::copy_n(ofSinks, clouds_.sinks->size(), &sums[sources]);
  return sums;
}

GibbsPlan::Sums TilePlan::moveTo(const Exponents& exponents, const Vector& scales, double tolerance) {
  const double share = kSkippedPerTolerance * tolerance;
  exponents_ = TileExponents::of(clouds_, exponents);
  strips_.clear();
  strips_ = findTiles(clouds_, exponents_, scales, share, team);
  size_t longest = 1;
  for (const Strip& strip : strips_) longest = std::max(longest, strip.exact.longest());
  if (longest > lineTiles_) lines_.emplace(lineTiles_ = longest, kInfinity);
  Sums sums{sumLines<false>(0), scales};
  scale(skipsTerms() ? share : 0, sums.skipped);
  largest_ = largestSize(sums.found.data(), sums.found.size());
  spansWidely_ = !(*std::min_element(scales.begin(), scales.end()) > kSingleSpan * largest_);
  return sums;
}

double TilePlan::cellsOf(TileList Strip::* list) const {
  double tiles = 0;
  for (const Strip& strip : strips_) tiles += static_cast<double>((strip.*list).tiles());
  return tiles * kTile;
}

bool TilePlan::skipsTerms() const {
  return cellsOf(&Strip::exact) < TableShape{clouds_.sources->leaves(), clouds_.sinks->leaves()}.cells() * kTile;
}

double TilePlan::passCost() const {
  return isRough_ ? kCostPerRoughCell * cellsOf(&Strip::rough) : kCostPerExactCell * cellsOf(&Strip::exact);
}

double TilePlan::longestList() const {
  const double linear = std::max(kShortList, kListedPerLine * static_cast<double>(clouds_.lines()));
  return std::min(kFullestList * cellsOf(&Strip::exact), linear);
}

double TilePlan::roughness() const { return isRough_ ? kRoughness : 0; }

double TilePlan::longestMove() const { return skipsTerms() ? kTruncatedMove : kInfinity; }

Vector TilePlan::weightedExponents(double origin) { return sumLines<true>(origin); }

Vector TilePlan::logSums(const Exponents& exponents, const std::vector<bool>& isWanted) {
  const Vector u = exponents.whole();
  Vector logs = softMaxima(clouds_, clouds_, u, exponents.rate, isWanted, team);
  addScaled(1, u, logs);
  return logs;
}

template <class Take>
void TilePlan::withTilesOf(size_t sourceLeaf, TileList Strip::* list, Take take) {
  const auto endsBefore = [](const Strip& strip, size_t leaf) {
    return strip.sources.firstLeaf + strip.sources.leaves <= leaf;
  };
  const Strip& strip = *std::lower_bound(strips_.begin(), strips_.end(), sourceLeaf, endsBefore);
  std::vector<uint32_t> sinkLeaves;
  (strip.*list).forTiles(sourceLeaf - strip.sources.firstLeaf, [&](size_t sinkLeaf) {
    sinkLeaves.push_back(static_cast<uint32_t>(sinkLeaf));
  });
  lines_->lend([&](Tile<double>* tiles) {
    withWidest([&](auto bytes) ELP_INLINE_LAMBDA {
      Tile<double> z;
      for (size_t k = 0; k < sinkLeaves.size(); k++) {
        writeExponents<bytes>(clouds_, exponents_, sourceLeaf, sinkLeaves[k], 0, z.cells);
        exponentiate(z.cells, tiles[k].cells);
      }
    });
    take(sinkLeaves, tiles);
  });
}

const double* TilePlan::forRoughTiles(const std::function<void(const Leaf&)>& take) {
  return addUp([&](const Strip& strip, size_t leaf, size_t, double* sinkSums) {
    withTilesOf(leaf, isRough_ ? &Strip::rough : &Strip::exact, [&](const auto& sinkLeaves, const Tile<double>* tiles) {
      take({leaf, sinkLeaves, tiles, strip, sinkSums});
    });
  });
}

Plan::Preconditioner TilePlan::preconditionSinks(const Vector& diagonal) {
  return [levels = std::make_shared<TwoLevel>(*this, diagonal, team)](const Vector& r, Vector& out) {
    levels->apply(r, out);
  };
}

void TilePlan::visitBand(size_t band, const LineVisitor& visitor) {
  withTilesOf(band, &Strip::exact, [&](const std::vector<uint32_t>& sinkLeaves, const Tile<double>* tiles) {
    std::vector<uint32_t> places(sinkLeaves.size() * kLeaf);
    for (size_t k = 0; k < places.size(); k++)
      places[k] = static_cast<uint32_t>(sinkLeaves[k / kLeaf] * kLeaf + k % kLeaf);
    while (!places.empty() && places.back() >= shape.width) places.pop_back();
    Vector cells(sinkLeaves.size() * kLeaf);
    for (size_t r = 0; r < linesOf(band).size; r++) {
      for (size_t k = 0; k < sinkLeaves.size(); k++) std::copy_n(tiles[k].cells + r * kLeaf, kLeaf, &cells[k * kLeaf]);
      visitor({band * kLeaf + r, places.size(), places.data(), cells.data()});
    }
  });
}

double TilePlan::sumPlan(const MomentSink& take) {
  Vector costs(bands());
  team.forEach(bands(), [&](size_t leaf) {
    withTilesOf(leaf, &Strip::exact, [&](const std::vector<uint32_t>& sinkLeaves, const Tile<double>* tiles) {
      LeafSums sums(clouds_, leaf);
      sums.add(sinkLeaves, tiles);
      costs[leaf] = sums.finish(take);
    });
  });
  return sum(costs.data(), costs.size());
}

// Cells, v and each leaf's factors are all scaled to at most 1, for the sake of single precision.
template <class Cell>
const double* TilePlan::passIn(const double* v, const LineFactor& factorOf) {
  constexpr bool kIsSingle = std::is_same_v<Cell, float>;
  const size_t sources = clouds_.sources->size(), sinks = clouds_.sinks->size();
  const double cellUnit = kIsSingle ? largest_ : 1, unit = kIsSingle ? largestSize(v, sinks) : 1;
  const double shift = kIsSingle ? -portable::log(cellUnit) - kRoughness : 0;
  std::vector<Cell> weights(clouds_.sinks->leaves() * kLeaf);
  for (size_t j = 0; j < sinks; j++) weights[j] = static_cast<Cell>(v[j] * (1 / unit));
  return addUp([&](const Strip& strip, size_t leaf, size_t k, double* sinkSums) {
    const TileList& list = isRough_ ? strip.rough : strip.exact;
    lines_->lend([&](Tile<double>* room) {
      Cell* const first = reinterpret_cast<Cell*>(room);
      double factors[kLeaf] = {};
      withWidest([&](auto bytes) ELP_INLINE_LAMBDA {
        LineSums<bytes, Cell> lines;
        Tile<double> z;
        Cell* cells = first;
        list.forTiles(k, [&](size_t sinkLeaf) ELP_INLINE_LAMBDA {
          writeExponents<bytes>(clouds_, exponents_, leaf, sinkLeaf, shift, z.cells);
          exponentiate(z.cells, cells);
          lines.add(cells, &weights[sinkLeaf * kLeaf]);
          cells += kTile;
        });
        for (size_t r = 0; r < kLeaf; r++) factors[r] = lines.of(r) * cellUnit * unit;
      });
      for (size_t r = 0, line = leaf * kLeaf; r < kLeaf; r++, line++)
        factors[r] = line < sources ? factorOf(line, factors[r]) : 0;
      const double factorUnit = kIsSingle ? largestSize(factors, kLeaf) : 1;
      withWidest([&](auto bytes) ELP_INLINE_LAMBDA {
        Cell scaled[kLeaf];
        for (size_t r = 0; r < kLeaf; r++) scaled[r] = static_cast<Cell>(factors[r] * (1 / factorUnit));
        const Cell* cells = first;
        list.forTiles(k, [&](size_t sinkLeaf) ELP_INLINE_LAMBDA {
          addSinkSums<bytes>(cells, scaled, cellUnit * factorUnit, sinkSums + strip.placeOf[sinkLeaf] * kLeaf);
          cells += kTile;
        });
      });
    });
  });
}

const double* TilePlan::passOverLines(const double* v, const LineFactor& factorOf) {
  return isRough_ && !spansWidely_ ? passIn<float>(v, factorOf) : passIn<double>(v, factorOf);
}

}  // namespace elp
