#include "matrix/product_matrix.h"

#include <cmath>
#include <random>

#include "matrix/pass_runner.h"
#include "runtime/denormals.h"
#include "runtime/failure.h"

namespace elp {
namespace {

using ProductKind = CallerProducts::Kind;

// Products in single precision agree to this share of their terms.
constexpr double kProductRounding = 1e-5;
// The median of z² for a standard normal z.
constexpr double kMedianSquare = 0.455;
// The cost of the caller's products is unknown. It is set high, so that the methods ask for few.
constexpr double kCostPerCall = 2e5, kCostPerEntryOfVector = 20;

[[noreturn]] void rejectProducts(const std::string& fault) { throw Failure{"ERR_ELP_INVALID_INPUT", fault}; }

}  // namespace

ProductMatrix::ProductMatrix(size_t rows, size_t cols, CallerProducts products, Team& team)
    : Matrix(rows, cols), products_(std::move(products)), team_(team) {
  probe();
}

const double* ProductMatrix::call(ProductKind kind) const {
  {
    const FlushDenormals asTheCallerExpects(false);
    products_.call(kind);
  }
  team_.checkpoint();
  const bool isOverColumns = kind == ProductKind::kTransposed;
  const double* result = isOverColumns ? products_.overColumns : products_.result;
  const size_t size = isOverColumns ? cols() : rows();
  // A trial point may be so large that its product overflows, and the method then steps back.
  const auto isFinite = [](const double* values, size_t count) { return std::isfinite(dot(values, values, count)); };
  if (isFinite(result, size) ||
      !(isOverColumns ? isFinite(products_.overRows, rows()) : isFinite(products_.overColumns, cols())))
    return result;
  const double* fault = std::find_if(result, result + size, [](double value) { return !std::isfinite(value); });
  constexpr const char* kNames[] = {"A.multiply", "A.multiplyTransposed", "A.multiplyMagnitude", "A.precondition"};
  if (fault == result + size) return result;
  rejectInput(std::string(kNames[static_cast<int>(kind)]) + ": " + indexed("out", static_cast<size_t>(fault - result)),
              "a finite number", *fault);
}

const Vector& ProductMatrix::productOf(const Vector& x, bool ofMagnitudes) const {
  ofMagnitudes = ofMagnitudes && products_.hasMagnitude;
  Held& last = last_[ofMagnitudes];
  if (x == last.input) return last.output;
  std::copy(x.begin(), x.end(), products_.overColumns);
  const double* result = call(ofMagnitudes ? ProductKind::kMagnitude : ProductKind::kMultiply);
  last.input = x;
  last.output.assign(result, result + rows());
  return last.output;
}

// Estimates the size of the entries from a product with random signs, and checks that u·(Ax) = x·(Aᵀu).
void ProductMatrix::probe() {
  std::mt19937_64 bits;
  Vector x(cols()), u(rows()), z(cols());
  for (double& entry : x) entry = bits() >> 63 ? 1 : -1;
  for (double& entry : u) entry = static_cast<double>(bits() >> 11) * 0x1p-52 - 1;
  Vector y = productOf(x, false), ratios;
  sums_ = productOf(Vector(cols(), 1), false);
  totals_ = productOf(Vector(cols(), 1), true);
  const double noise = kProductRounding * norm(totals_) / std::sqrt(static_cast<double>(rows()));
  for (size_t j = 0; j < rows(); j++) {
    if (std::max(std::abs(y[j]), std::abs(sums_[j])) > totals_[j] * (1 + kProductRounding) + noise) {
      rejectProducts(products_.hasMagnitude
                         ? "A.multiplyMagnitude: it gives row " + std::to_string(j) + " less than A.multiply does"
                         : "A: row " + std::to_string(j) + " has negative entries, so give multiplyMagnitude too");
    }
    totals_[j] = std::max(totals_[j], 0.0);
    if (totals_[j] > 0) ratios.push_back(squared(y[j] / totals_[j]));
  }
  const auto middle = ratios.begin() + static_cast<ptrdiff_t>(ratios.size() / 2);
  std::nth_element(ratios.begin(), middle, ratios.end());
  entrySizes_ = totals_;
  scale(ratios.empty() ? 1 : std::clamp(*middle / kMedianSquare, 1 / static_cast<double>(cols()), 1.0), entrySizes_);

  addTransposed({0, cols()}, u.data(), z.data());
  multiplyEntries(u.data(), y.data(), rows());
  multiplyEntries(x.data(), z.data(), cols());
  const double forward = sum(y.data(), rows()), back = sum(z.data(), cols());
  if (std::abs(forward - back) <= kProductRounding * (norm(y) + norm(z) + norm(entrySizes_))) return;
  rejectProducts("A: multiplyTransposed is not the transpose of multiply; on random vectors u·(Ax) is " +
                 describe(forward) + ", but x·(Aᵀu) is " + describe(back));
}

void ProductMatrix::addTransposed(Block block, const double* u, double* z) const {
  const auto find = [&](auto isWanted) { return std::find_if(transposed_.begin(), transposed_.end(), isWanted); };
  auto held = find([=](const Held& own) { return own.owner == u; });
  if (block.begin == 0) {
    const auto isSame = [&](const Held& own) {
      return own.input.size() == rows() && std::equal(u, u + rows(), own.input.begin());
    };
    if (held != transposed_.end()) held->owner = nullptr;
    held = find([&](const Held& own) { return !own.owner && isSame(own); });
    if (held == transposed_.end()) {
      // The last two products are kept, because every pass multiplies by the absorbed multipliers as well as by u.
      const bool isSpare = transposed_.size() > 1 && !transposed_.back().owner;
      held = isSpare ? std::prev(transposed_.end()) : transposed_.emplace(transposed_.end());
      held->input.clear();
      held->output.assign(cols(), 0);
      std::copy_n(u, rows(), products_.overRows);
      if (std::any_of(u, u + rows(), [](double entry) { return entry != 0; }))
        std::copy_n(call(ProductKind::kTransposed), cols(), held->output.data());
      held->input.assign(u, u + rows());
    }
    held->owner = u;
    transposed_.splice(transposed_.begin(), transposed_, held);
  }
  addScaled(1, &held->output[block.begin], z, block.size);
  if (block.begin + block.size == cols()) held->owner = nullptr;
}

void ProductMatrix::addTransposedMagnitude(Block block, const double* u, double* z) const {
  if (!products_.hasMagnitude) addTransposed(block, u, z);
}

const Vector* ProductMatrix::collect(Block block, const double* x, const double* owner) const {
  const auto ownedBy = [&](const double* wanted) {
    return std::find_if(collected_.begin(), collected_.end(), [=](const Held& own) { return own.owner == wanted; });
  };
  auto held = ownedBy(owner);
  if (held == collected_.end()) held = ownedBy(nullptr);
  if (held == collected_.end()) held = collected_.insert(held, {nullptr, Vector(cols()), {}});
  std::copy_n(x, block.size, &held->input[block.begin]);
  held->owner = block.begin + block.size < cols() ? owner : nullptr;
  return held->owner ? nullptr : &held->input;
}

void ProductMatrix::addProduct(Block block, const double* x, double* y, double* magnitude) const {
  const Vector* whole = collect(block, x, y);
  if (!whole) return;
  addScaled(1, productOf(*whole, false).data(), y, rows());
  if (magnitude) addScaled(1, productOf(*whole, true).data(), magnitude, rows());
}

void ProductMatrix::addSquares(Block block, const double* w, const double* rowScale, double* y) const {
  const Vector* whole = collect(block, w, y);
  if (!whole) return;
  const Vector& magnitudes = productOf(*whole, true);
  for (size_t j = 0; j < rows(); j++) y[j] += squared(rowScale[j]) * entrySizes_[j] * std::abs(magnitudes[j]);
}

void ProductMatrix::survey(Block block, double* above, double* below, double* total) const {
  for (size_t j = 0; block.begin == 0 && j < rows(); j++) {
    const double ofOneSign = totals_[j] * (1 - kEpsilon);
    above[j] = -sums_[j] < ofOneSign ? entrySizes_[j] : 0;
    below[j] = sums_[j] < ofOneSign ? entrySizes_[j] : 0;
    total[j] = totals_[j];
  }
}

void ProductMatrix::visit(Block, const EntryVisitor&) const {
  throw Failure{"ERR_ELP_UNSUPPORTED", "A.format: this needs the entries of A, which an operator does not give"};
}

// Forms the Gram matrix a column at a time, from its products with unit vectors.
void ProductMatrix::addGram(Team& team, const ColumnWeights& weights, const double* rowScale, double* gram) const {
  PassRunner passRunner(*this, team);
  Vector unit(rows());
  for (size_t k = 0; k < rows(); unit[k++] = 0) {
    unit[k] = rowScale[k];
    const double* column = multiplyByGram(passRunner, weights, unit.data());
    for (size_t j = k; j < rows(); j++) gram[k * rows() + j] += column[j] * rowScale[j];
  }
}

RowPreconditioner ProductMatrix::preconditionerFor(const ColumnWeights& weights) const {
  if (!products_.hasPreconditioner) return {};
  return [this, &weights](const Vector& r, Vector& out) {
    forBlocks({0, cols()}, kWidestBlock, [&](Block block) {
      BlockScratch scratch;
      std::copy_n(weights(block, scratch), block.size, products_.overColumns + block.begin);
    });
    std::copy(r.begin(), r.end(), products_.overRows);
    const double* result = call(ProductKind::kPrecondition);
    out.assign(result, result + rows());
  };
}

double ProductMatrix::passCost() const { return kCostPerCall + kCostPerEntryOfVector * static_cast<double>(entries()); }

}  // namespace elp
