#include "matrix/clouds/gibbs_kernel.h"

#include "kernels/elementary.h"

namespace elp {
namespace {

// Single precision holds the terms that matter to lines within this span, and their products with a vector's entries.
constexpr double kSingleSpan = 1e-12;
// Rough cells are lowered by this share, which is more than single precision could raise a line's sum by.
constexpr double kRoughness = 1e-6;

constexpr double kOnes[kLeaf] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

double largestSize(const double* values, size_t size) {
  double largest = kLeastInvertible;
  for (size_t k = 0; k < size; k++) largest = std::max(largest, std::abs(values[k]));
  return largest;
}

}  // namespace

template <class Body>
const double* GibbsKernel::addUp(Body body) {
  partials_.resize(strips_.size());
  team_.forEach(strips_.size(), [&](size_t index) {
    const Strip& strip = strips_[index];
    partials_[index].assign(strip.sinkLeaves.size() * kLeaf, 0);
    for (size_t k = 0; k < strip.sources.leaves && !team_.mustStop(); k++)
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
Vector GibbsKernel::sumLines(double origin) {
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

const Vector& GibbsKernel::moveTo(Exponents exponents, const Vector& scales, double share) {
  exponents_ = std::move(exponents);
  strips_.clear();
  strips_ = findTiles(clouds_, exponents_, scales, share, team_);
  size_t longest = 1;
  for (const Strip& strip : strips_) longest = std::max(longest, strip.exact.longest());
  if (longest > lineTiles_) lines_.emplace(lineTiles_ = longest, kInfinity);
  sums_ = sumLines<false>(0);
  largest_ = largestSize(sums_.data(), sums_.size());
  spansWidely_ = !(*std::min_element(scales.begin(), scales.end()) > kSingleSpan * largest_);
  return sums_;
}

double GibbsKernel::density() const {
  double tiles = 0;
  for (const Strip& strip : strips_) tiles += static_cast<double>(strip.exact.tiles());
  return tiles / static_cast<double>(clouds_.sources->leaves()) / static_cast<double>(clouds_.sinks->leaves());
}

Vector GibbsKernel::weightedExponents(double origin) { return sumLines<true>(origin); }

const double* GibbsKernel::forTiles(bool mayBeRough, const std::function<void(const Line&)>& take) {
  return addUp([&](const Strip& strip, size_t leaf, size_t k, double* sinkSums) {
    const TileList& list = mayBeRough && isRough_ ? strip.rough : strip.exact;
    lines_->lend([&](Tile<double>* tiles) {
      std::vector<uint32_t> sinkLeaves;
      withWidest([&](auto bytes) ELP_INLINE_LAMBDA {
        Tile<double> z;
        list.forTiles(k, [&](size_t sinkLeaf) ELP_INLINE_LAMBDA {
          writeExponents<bytes>(clouds_, exponents_, leaf, sinkLeaf, 0, z.cells);
          exponentiate(z.cells, tiles[sinkLeaves.size()].cells);
          sinkLeaves.push_back(static_cast<uint32_t>(sinkLeaf));
        });
      });
      take({leaf, sinkLeaves, tiles, strip, sinkSums});
    });
  });
}

// Cells, v and each leaf's factors are all scaled to at most 1, for the sake of single precision.
template <class Cell>
const double* GibbsKernel::passIn(const double* v, const LineFactor& factorOf) {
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

const double* GibbsKernel::passOverLines(const double* v, const LineFactor& factorOf) {
  return isRough_ && !spansWidely_ ? passIn<float>(v, factorOf) : passIn<double>(v, factorOf);
}

void GibbsKernel::multiplyByGram(const Vector& v, Vector& out) {
  const size_t sources = clouds_.sources->size(), lines = clouds_.lines();
  const double common = v.size() > lines ? v[lines] : 0;
  out.resize(v.size());
  const double* ofSinks = passOverLines(&v[sources], [&](size_t line, double product) {
    out[line] = sums_[line] * (v[line] + common) + product;
    return v[line] + common;
  });
  for (size_t j = sources; j < lines; j++) out[j] = sums_[j] * v[j] + ofSinks[j - sources];
  if (v.size() > lines) out[lines] = sum(out.data(), sources);
}

double GibbsKernel::roughness() const { return isRough_ ? kRoughness : 0; }

}  // namespace elp
