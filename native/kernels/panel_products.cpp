#include "kernels/panel_products.h"

#include <cmath>
#include <type_traits>

namespace elp {
namespace {

#if defined(__x86_64__) && !defined(__clang__)

// The kernels take this many columns at once.
constexpr size_t kGroup = 8;

template <size_t kLanes>
struct VectorTypes {
  typedef double Lanes __attribute__((vector_size(8 * kLanes)));
  typedef int64_t Bits __attribute__((vector_size(8 * kLanes)));
};

// Vectors go by reference throughout: by value, their calling convention would depend on the instruction set.
template <size_t kLanes>
struct Kernels {
  using Lanes = typename VectorTypes<kLanes>::Lanes;
  using Bits = typename VectorTypes<kLanes>::Bits;

  static void load(const double* from, Lanes& to) { std::memcpy(&to, from, sizeof to); }
  static void addTo(double* to, const Lanes& term) {
    Lanes sum;
    load(to, sum);
    sum += term;
    std::memcpy(to, &sum, sizeof sum);
  }
  static void dropSigns(Lanes& lanes) { lanes = reinterpret_cast<Lanes>(reinterpret_cast<Bits>(lanes) & INT64_MAX); }

  // Keeps pace with one step of a kernel, which reads kGroup × kLanes entries.
  static void fetch(uintptr_t& ahead) {
    if (!ahead) return;
    for (size_t line = 0; line < kLanes / 2; line++, ahead += 64)
      __builtin_prefetch(reinterpret_cast<void*>(ahead), 0, 3);
  }

  // sums[0] ← the sum of the lanes of each of sums[0 … kLanes − 1].
  static void sumEach(Lanes* sums) {
    Bits even;
    for (size_t lane = 0; lane < kLanes; lane++) even[lane] = static_cast<int64_t>(2 * lane);
#pragma GCC unroll 3
    for (size_t count = kLanes / 2; count > 0; count /= 2) {
#pragma GCC unroll 4
      for (size_t k = 0; k < count; k++) {
        sums[k] = __builtin_shuffle(sums[2 * k], sums[2 * k + 1], even) +
                  __builtin_shuffle(sums[2 * k], sums[2 * k + 1], even + 1);
      }
    }
  }

  // Calls step(row, keep) on each run of kLanes rows. The last run overlaps the one before it, rather than the end;
  // `keep` is 1 in the lanes that count, or null if all do.
  template <class Step>
  static void forRuns(size_t rows, Step step) {
    static constexpr double kLastLanes[16] = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};
    for (size_t row = 0; row + kLanes <= rows; row += kLanes) step(row, nullptr);
    if (rows % kLanes != 0) step(rows - kLanes, kLastLanes + 8 - kLanes + rows % kLanes);
  }

  static void mask(const double* keep, Lanes& lanes) {
    if (!keep) return;
    Lanes factors;
    load(keep, factors);
    lanes *= factors;
  }

  template <bool kMagnitude>
  static void product(Panel panel, const double* x, double* y, double* magnitude, uintptr_t ahead) {
    // Backwards, as `transposed` goes forwards: whichever runs second starts on what is freshest in the cache.
    for (size_t c = panel.cols; c > 0;) {
      c -= kGroup;
      const double* a = panel.data + c * panel.stride;
      Lanes weights[kGroup];
#pragma GCC unroll 8
      for (size_t k = 0; k < kGroup; k++) weights[k] = x[c + k] - Lanes{};
      forRuns(panel.rows, [&](size_t row, const double* keep) {
        Lanes sums[2] = {}, sizes[2] = {}, entries;
#pragma GCC unroll 8
        for (size_t k = 0; k < kGroup; k++) {
          load(a + k * panel.stride + row, entries);
          sums[k % 2] += entries * weights[k];
          dropSigns(entries);
          if (kMagnitude) sizes[k % 2] += entries * weights[k];
        }
        fetch(ahead);
        mask(keep, sums[0] += sums[1]);
        addTo(y + row, sums[0]);
        mask(keep, sizes[0] += sizes[1]);
        if (kMagnitude) addTo(magnitude + row, sizes[0]);
      });
    }
  }

  template <bool kMagnitude>
  static void transposed(Panel panel, const double* x, double* y, double* magnitude, uintptr_t ahead) {
    for (size_t c = 0; c < panel.cols; c += kGroup) {
      const double* a = panel.data + c * panel.stride;
      Lanes sums[kGroup] = {}, sizes[kGroup] = {};
      forRuns(panel.rows, [&](size_t row, const double* keep) {
        Lanes weights, entries;
        load(x + row, weights);
        mask(keep, weights);
#pragma GCC unroll 8
        for (size_t k = 0; k < kGroup; k++) {
          load(a + k * panel.stride + row, entries);
          sums[k] += entries * weights;
          dropSigns(entries);
          if (kMagnitude) sizes[k] += entries * weights;
        }
        fetch(ahead);
      });
#pragma GCC unroll 2
      for (size_t k = 0; k < kGroup; k += kLanes) {
        sumEach(sums + k);
        addTo(y + c + k, sums[k]);
        if (kMagnitude) sumEach(sizes + k);
        if (kMagnitude) addTo(magnitude + c + k, sizes[k]);
      }
    }
  }
};

#endif

// Runs kernel(kernels, withMagnitude, wholeGroups) where it can, and returns the columns left for `gemv`.
template <class Kernel>
Panel runWholeGroups([[maybe_unused]] Kernel kernel, const Panel& panel, [[maybe_unused]] bool withMagnitude) {
  size_t done = 0;
#if defined(__x86_64__) && !defined(__clang__)
  if (const auto set = bestInstructionSet(); set != InstructionSet::kBaseline && panel.rows >= 8) {
    done = panel.cols / kGroup * kGroup;
    const auto run = [=, groups = Panel{panel.data, panel.rows, done, panel.stride}](auto kernels) {
      withMagnitude ? kernel(kernels, std::true_type{}, groups) : kernel(kernels, std::false_type{}, groups);
    };
    set == InstructionSet::kAvx512 ? withAvx512([=] { run(Kernels<8>{}); }) : withAvx2([=] { run(Kernels<4>{}); });
  }
#endif
  return {panel.data + done * panel.stride, panel.rows, panel.cols - done, panel.stride};
}

}  // namespace

void addPanelProduct(const Panel& panel, const double* x, double* y, double* magnitude, const double* ahead) {
  const auto kernel = [=](auto kernels, auto withMagnitude, Panel groups) {
    kernels.template product<withMagnitude>(groups, x, y, magnitude, reinterpret_cast<uintptr_t>(ahead));
  };
  const Panel rest = runWholeGroups(kernel, panel, magnitude);
  x += panel.cols - rest.cols;
  gemv(rest, false, x, y);
  if (magnitude) sumAcross(rest, magnitude, [=](double a, size_t, size_t c) { return std::abs(a) * x[c]; });
}

void addPanelTransposed(const Panel& panel, const double* x, double* y, double* magnitude, const double* ahead) {
  const auto kernel = [=](auto kernels, auto withMagnitude, Panel groups) {
    kernels.template transposed<withMagnitude>(groups, x, y, magnitude, reinterpret_cast<uintptr_t>(ahead));
  };
  const Panel rest = runWholeGroups(kernel, panel, magnitude);
  const size_t done = panel.cols - rest.cols;
  gemv(rest, true, x, y + done);
  if (magnitude) sumDown(rest, magnitude + done, [=](double a, size_t, size_t r) { return std::abs(a) * x[r]; });
}

}  // namespace elp
