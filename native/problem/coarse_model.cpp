#include "problem/coarse_model.h"

#include "kernels/elementary.h"

namespace elp {
namespace {

// The coarse ε is kBlur times the mean cost from a place to its group's centre, about half the cost between
// neighbouring groups. A coarse ε within a factor kNearlySharp of the fine ε is not worth a stage of its own.
constexpr double kBlur = 2, kNearlySharp = 2.5;

}  // namespace

std::optional<CoarseModel> coarsened(const Model& fine, Team& team) {
  const auto& geometry = fine.structure->geometry;
  if (!geometry || (geometry->isSymmetric() && fine.hasEqualSides())) return {};
  std::optional<Coarsening> coarsening = geometry->coarsened(fine.upper, team);
  if (!coarsening) return {};
  const std::vector<uint32_t>& groupOf = coarsening->groupOf;
  const bool hasTotal = fine.rows() > groupOf.size();
  const auto structure = structureOf(coarsening->groups, hasTotal);
  const double smoothing = fine.rate * kBlur * coarsening->spread,
               sharpness = smoothing > kNearlySharp ? 1 / smoothing : 1;

  const size_t rows = structure->rows();
  Vector lower(rows), upper(rows), penalty(rows, kInfinity), neutralMultipliers(rows);
  for (size_t j = 0; j < fine.rows(); j++) {
    const size_t group = j < groupOf.size() ? groupOf[j] : rows - 1;
    lower[group] += fine.lower[j];
    upper[group] += fine.upper[j];
    penalty[group] = sharpness / fine.givenSoftness[j];
    if (!fine.neutralMultipliers.empty())
      neutralMultipliers[group] = fine.neutralMultipliers[j] - portable::log(fine.upper[j]);
  }
  for (size_t group = 0; group < rows; group++) neutralMultipliers[group] += portable::log(upper[group]);

  DataInput input{viewOf(lower), viewOf(upper), !hasTotal, viewOf(penalty), {}, {}, true};
  if (!fine.neutralMultipliers.empty()) input.neutralMultipliers = viewOf(neutralMultipliers);
  input.variables.cScale = -sharpness * fine.rate;
  Model model = loadModel(structure, input, team);
  model.logUnit = fine.logUnit;
  return CoarseModel{std::move(*coarsening), std::move(model), sharpness};
}

}  // namespace elp
