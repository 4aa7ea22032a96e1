#include "kernels/symmetric.h"

#include <algorithm>

#include "kernels/blas.h"
#include "kernels/panel_cholesky.h"
#include "kernels/panel_update.h"
#include "kernels/small_gram.h"
#include "kernels/vector.h"
#include "runtime/buffer.h"

namespace elp {
namespace {

constexpr size_t kPanelWidth = 128;
// Up to this order a panel stays in the second-level cache, and BLAS would gain nothing by packing it once more.
constexpr size_t kLargestUnpacked = 1024;
// Up to this order a factor takes less time than the threads would spend waiting for each other's panels.
constexpr size_t kLargestUnblocked = 2 * kPanelWidth;

// `depth` columns of a factor F, stored by columns or, if `byRows`, by rows.
struct FactorPanel {
  const double* data;
  size_t depth;
  size_t stride;
  bool byRows;

  const double* fromRow(size_t row) const { return data + (byRows ? row * stride : row); }
};

// One vertical strip of target += sign·F Fᵀ: the triangle on the diagonal and the rectangle under it.
void updateStrip(Block strip, size_t order, const FactorPanel& panel, double sign, double* target, size_t stride) {
  const auto [first, second] = panel.byRows ? std::pair(CblasTrans, CblasNoTrans) : std::pair(CblasNoTrans, CblasTrans);
  double* corner = target + strip.begin * (stride + 1);
  cblas_dsyrk(CblasColMajor, CblasLower, first, blasSize(strip.size), blasSize(panel.depth), sign,
              panel.fromRow(strip.begin), blasSize(panel.stride), 1, corner, blasSize(stride));
  const size_t end = strip.begin + strip.size;
  if (end == order) return;
  cblas_dgemm(CblasColMajor, first, second, blasSize(order - end), blasSize(strip.size), blasSize(panel.depth), sign,
              panel.fromRow(end), blasSize(panel.stride), panel.fromRow(strip.begin), blasSize(panel.stride), 1,
              corner + strip.size, blasSize(stride));
}

void forStrips(Team& team, size_t order, const std::function<void(Block)>& body) {
  const size_t width = std::clamp<size_t>(order / 8 / 48 * 48, 96, 384);
  const auto task = [&](size_t strip) { body({strip * width, std::min(width, order - strip * width)}); };
  team.forEach((order + width - 1) / width, task, Team::Sharing::kInOrder);
}

// Each column begins a cache line. Columns an even number of lines apart would use only some of the cache's sets.
size_t packedStride(size_t order) { return ((order + 7) / 8 | 1) * 8; }

FactorPanel packPanel(const GramFactor& factor, Block columns, double* packed) {
  const size_t stride = factor.packsRows ? columns.size : packedStride(factor.order);
  factor.pack(columns, packed, stride);
  return {packed, columns.size, stride, factor.packsRows};
}

// target += sign·F Fᵀ on one thread.
void updateTriangle(size_t order, const FactorPanel& panel, double sign, double* target) {
  if (panel.byRows && order < kSmallOrder)
    return addRowProducts({panel.data, panel.depth, order, panel.stride}, sign, target);
  if (panel.byRows || order > kLargestUnpacked || bestInstructionSet() == InstructionSet::kBaseline)
    return updateStrip({0, order}, order, panel, sign, target, order);
  addUnpacked({order, order, panel.depth, panel.data, panel.data, panel.stride}, sign, target, order);
}

}  // namespace

void addPartialGrams(Team& team, size_t order, size_t cols, size_t parts, double* gram,
                     const std::function<void(Block, double*)>& add) {
  std::vector<Vector> partials(parts);
  team.forEach(parts, [&](size_t part) {
    if (part > 0) partials[part].resize(order * order);
    add(partOf(cols, part, parts), part > 0 ? partials[part].data() : gram);
  });
  for (size_t part = 1; part < parts; part++) {
    for (size_t k = 0; k < order; k++)
      addScaled(1, &partials[part][k * (order + 1)], gram + k * (order + 1), order - k);
  }
}

void addOuterProducts(Team& team, const GramFactor& factor, double sign, double* gram) {
  const size_t order = factor.order;
  if (order == 0 || factor.cols == 0) return;
  // Many short columns: each thread takes some of them. Few long ones: each takes strips of the result.
  constexpr size_t kPartialDoubles = 1 << 21;
  const size_t affordable = std::min(factor.cols / (2 * order), kPartialDoubles / (order * order));
  if (affordable >= 2 || order <= 96) {
    const size_t parts = std::clamp<size_t>(affordable / 2 * 2, 1, chunkCount(order * factor.cols, order, 32));
    // When packed by rows, the rows are made long enough to fill the first-level cache.
    const size_t rowLength = std::max(kWidestBlock / order / 8 * 8, 2 * kPanelWidth);
    const size_t width = std::min(factor.cols, factor.packsRows ? rowLength : kPanelWidth);
    return addPartialGrams(team, order, factor.cols, parts, gram, [&](Block columns, double* partial) {
      const Buffer<double> packed(packedStride(order) * width, false);
      forBlocks(columns, width, [&](Block block) {
        if (team.mustStop()) return;
        updateTriangle(order, packPanel(factor, block, packed.data()), sign, partial);
      });
    });
  }
  const size_t width = std::min(order, 2 * kPanelWidth) / (order < 2048 ? 2 : 1);
  const Buffer<double> packed(packedStride(order) * width, false);
  forBlocks({0, factor.cols}, width, [&](Block block) {
    const FactorPanel panel = packPanel(factor, block, packed.data());
    forStrips(team, order, [&](Block strip) { updateStrip(strip, order, panel, sign, gram, order); });
  });
}

bool factorCholesky(Team& team, size_t order, double* matrix) {
  const blasint stride = blasSize(order);
  const size_t step = order <= kLargestUnblocked ? order : kPanelWidth;
  for (size_t done = 0; done < order; done += step) {
    const size_t width = std::min(step, order - done);
    double* corner = matrix + done * (order + 1);
    bool isDefinite = false;
    if (done > 0) team.meet();
    team.forEach(1, [&](size_t) { isDefinite = factorPanel(corner, order, width, width); });
    if (!isDefinite) return false;
    // BLAS wants the pivots, not their reciprocals.
    for (size_t k = 0; k < width; k++) corner[k * (order + 1)] = 1 / corner[k * (order + 1)];
    const size_t rest = order - done - width;
    double* below = corner + width;
    forStrips(team, rest, [&](Block rows) {
      cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, blasSize(rows.size), blasSize(width),
                  1, corner, stride, below + rows.begin, stride);
    });
    const FactorPanel panel{below, kPanelWidth, order, false};
    forStrips(team, rest, [&](Block strip) { updateStrip(strip, rest, panel, -1, below + width * order, order); });
  }
  return true;
}

void solveCholesky(size_t order, const double* factor, double* rhs) {
  if (order == 0) return;
  for (const auto transposed : {CblasNoTrans, CblasTrans}) {
    cblas_dtrsv(CblasColMajor, CblasLower, transposed, CblasNonUnit, blasSize(order), factor, blasSize(order), rhs, 1);
  }
}

}  // namespace elp
