#include "matrix/clouds/two_level.h"

#include "kernels/symmetric.h"

namespace elp {
namespace {

// Factoring the boxes' matrix may cost kCostPerTerm nanoseconds for each cell of a pass, which comes to a few passes.
// kMostBoxes keeps the factor's memory small beside that of a million points.
constexpr double kCostPerTerm = 1;
constexpr size_t kMostBoxes = 4096;
// Both matrices keep this share of C on their diagonals, as rough passes are no more accurate than that.
constexpr double kLeastShare = 1e-6;

// What one leaf of sources sends to a box.
struct BoxFlow {
  uint32_t box;
  double mass;
};

}  // namespace

void TwoLevel::chooseBoxes(const TilePlan& gibbsPlan) {
  const Clouds& clouds = gibbsPlan.clouds();
  const double budget = kCostPerTerm * gibbsPlan.exactCells();
  size_t most = kMostBoxes;
  while (most > 1 && choleskyCost(static_cast<double>(most)) > budget) most /= 2;
  for (const Box box : clouds.sinks->cutInto(most))
    boxOf_.insert(boxOf_.end(), box.leaves, static_cast<uint32_t>(boxes_++));
}

TwoLevel::TwoLevel(TilePlan& gibbsPlan, const Vector& diagonal, Team& team) {
  const Clouds& clouds = gibbsPlan.clouds();
  chooseBoxes(gibbsPlan);
  const auto [ofSources, ofSinks] = LineValues::of(clouds, diagonal, 0);
  std::vector<std::vector<BoxFlow>> flows(clouds.sources->leaves());
  const double* squares = gibbsPlan.forRoughTiles([&, &R = ofSources, &C = ofSinks](const TilePlan::Leaf& line) {
    std::vector<BoxFlow>& own = flows[line.sourceLeaf];
    double inverse[kLeaf];
    for (size_t r = 0; r < kLeaf; r++)
      inverse[r] = R[line.sourceLeaf * kLeaf + r] > 0 ? 1 / R[line.sourceLeaf * kLeaf + r] : 0;
    vectorized([&] {
      for (size_t k = 0; k < line.sinkLeaves.size(); k++) {
        const size_t leaf = line.sinkLeaves[k];
        double masses[kLeaf] = {}, squared[kLeaf] = {};
        for (size_t r = 0; r < kLeaf; r++) {
          const double *cells = line.tiles[k].cells + r * kLeaf, weight = inverse[r], isFree = weight > 0;
#pragma omp simd
          for (size_t c = 0; c < kLeaf; c++)
            masses[c] += isFree * cells[c], squared[c] += cells[c] * (cells[c] * weight);
        }
        if (own.empty() || own.back().box != boxOf_[leaf]) own.push_back({boxOf_[leaf], 0});
        double* sums = line.sumsOf(leaf);
        for (size_t c = 0; c < kLeaf; c++)
          sums[c] += squared[c], own.back().mass += C[leaf * kLeaf + c] > 0 ? masses[c] : 0;
      }
    });
  });

  factor_.assign(boxes_ * boxes_, 0);
  for (size_t j = 0; j < clouds.sinks->size(); j++) {
    const double entry = std::max(ofSinks[j] - squares[j], kLeastShare * ofSinks[j]);
    inverse_.push_back(entry > kLeastInvertible ? 1 / entry : 0);
    factor_[boxOf_[j / kLeaf] * (boxes_ + 1)] += (1 + kLeastShare) * ofSinks[j] + kLeastInvertible;
  }
  // The sources of a leaf are eliminated as one.
  for (size_t leaf = 0; leaf < flows.size(); leaf++) {
    const double total = sum(&ofSources[leaf * kLeaf], kLeaf);
    for (auto a = flows[leaf].begin(); total > 0 && a != flows[leaf].end(); ++a) {
      const double share = a->mass / total;
      for (auto b = a; b != flows[leaf].end(); ++b) factor_[a->box * boxes_ + b->box] -= share * b->mass;
    }
    if (leaf % kLeaf == 0) team.checkpoint();
  }
  if (!factorCholesky(team, boxes_, factor_.data())) factor_.clear();
}

void TwoLevel::apply(const Vector& r, Vector& out) const {
  Vector coarse(boxes_);
  for (size_t leaf = 0; !factor_.empty() && leaf < boxOf_.size(); leaf++)
    coarse[boxOf_[leaf]] += sum(&r[leaf * kLeaf], std::min(kLeaf, r.size() - leaf * kLeaf));
  if (!factor_.empty()) solveCholesky(boxes_, factor_.data(), coarse.data());
  out.resize(r.size());
  for (size_t j = 0; j < r.size(); j++) out[j] = inverse_[j] > 0 ? r[j] * inverse_[j] + coarse[boxOf_[j / kLeaf]] : 0;
}

}  // namespace elp
