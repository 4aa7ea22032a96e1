#include "kernels/symmetric.h"

#include <algorithm>

#include "kernels/blas.h"
#include "kernels/small_gram.h"
#include "kernels/vector.h"
#include "runtime/buffer.h"

extern "C" void dpotrf_(const char* triangle, const blasint* order, double* matrix, const blasint* stride,
                        blasint* info, size_t triangleLength);

namespace elp {
namespace {

constexpr size_t kPanelWidth = 128;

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
  team.forEach((order + width - 1) / width,
               [&](size_t strip) { body({strip * width, std::min(width, order - strip * width)}); }, Team::Sharing::kInOrder);
}

FactorPanel packPanel(const GramFactor& factor, Block columns, double* packed) {
  factor.pack(columns, packed);
  return {packed, columns.size, factor.packsRows ? columns.size : factor.order, factor.packsRows};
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
    const size_t width =
        std::min(factor.cols, std::clamp<size_t>((1 << 12) / order / 8 * 8, 2 * kPanelWidth, kWidestBlock));
    return addPartialGrams(team, order, factor.cols, parts, gram, [&](Block columns, double* partial) {
      const Buffer<double> packed(order * width, false);
      forBlocks(columns, width, [&](Block block) {
        if (team.mustStop()) return;
        const FactorPanel panel = packPanel(factor, block, packed.data());
        panel.byRows&& order < kSmallOrder ? addRowProducts({panel.data, panel.depth, order, panel.stride}, sign, partial)
                                           : updateStrip({0, order}, order, panel, sign, partial, order);
      });
    });
  }
  const size_t width = std::min(order, 2 * kPanelWidth) / (order < 2048 ? 2 : 1);
  const Buffer<double> packed(order * width, false);
  forBlocks({0, factor.cols}, width, [&](Block block) {
    const FactorPanel panel = packPanel(factor, block, packed.data());
    forStrips(team, order, [&](Block strip) { updateStrip(strip, order, panel, sign, gram, order); });
  });
}

bool factorCholesky(Team& team, size_t order, double* matrix) {
  const blasint stride = blasSize(order);
  for (size_t done = 0; done < order; done += kPanelWidth) {
    const blasint width = blasSize(std::min(kPanelWidth, order - done));
    double* corner = matrix + done * (order + 1);
    blasint info = 0;
    if (done > 0) team.meet();
    team.forEach(1, [&](size_t) { dpotrf_("L", &width, corner, &stride, &info, 1); });
    if (info != 0) return false;
    const size_t rest = order - done - width;
    double* below = corner + width;
    forStrips(team, rest, [&](Block rows) {
      cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, blasSize(rows.size), width, 1,
                  corner, stride, below + rows.begin, stride);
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
