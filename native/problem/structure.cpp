#include "problem/structure.h"

#include <cmath>
#include <utility>

#include "matrix/pass_runner.h"
#include "matrix/quantised_matrix.h"
#include "matrix/shared_matrix.h"
#include "runtime/speed_paths.h"

namespace elp {
namespace {

// A quantised matrix pays once a column's bytes fill a vector, the columns outnumber the rows enough for rounding to
// average out, and A no longer fits the cache.
constexpr double kLeastQuantisedRows = 32, kLeastQuantisedAspect = 2, kLeastQuantisedEntries = 400'000;
// Rows whose largest entry is within this factor of 1 stay as written, so that the r-algorithm's h0 and epsx keep their
// meaning.
constexpr double kOrdinaryEntry = 8;

// A quantised matrix serves L-BFGS, and pays where passes are most of the work.
std::shared_ptr<QuantisedMatrix> blankQuantised(const Matrix& A, const LoadSettings& settings, Ranks& ranks) {
  const WholeShape whole = A.whole();
  const auto rows = static_cast<double>(A.rows());
  const bool suits = ranks.all(settings.quantises && isOn(SpeedPath::kQuantised)) && rows >= kLeastQuantisedRows &&
                     whole.cols >= kLeastQuantisedAspect * rows && whole.entries >= kLeastQuantisedEntries;
  const bool fits = QuantisedMatrix::bytes(A.rows(), whole.widestPart) <= settings.spareBytes;
  return suits && fits ? A.blankQuantised(ranks) : nullptr;
}

// A NaN or an infinity in A shows in the rows' sums, so they check A at no extra cost.
void surveyRows(const MatrixInput& input, const LoadSettings& settings, Structure& structure, Team& team) {
  const Matrix& A = *structure.columns;
  const size_t m = A.rows();
  const std::shared_ptr<QuantisedMatrix> quantised = blankQuantised(A, settings, team.ranks());
  PassRunner passRunner(A, team);
  const auto body = [&](Block block, double* sums) {
    if (quantised) {
      A.surveyInto(*quantised, block, sums, sums + m, sums + 2 * m);
    } else {
      A.survey(block, sums, sums + m, sums + 2 * m);
    }
  };
  const double* above = quantised ? passRunner.runTiles(std::max(quantised->tileWidth(), A.narrowestChunk()),
                                                        A.passCost(), 3 * m, body, 2 * m)
                                  : passRunner.run(3 * m, body, 2 * m);
  const double* below = above + m;
  if (quantised && quantised->spans(above, below)) structure.quantised = quantised;
  structure.totals.assign(above + 2 * m, above + 3 * m);
  if (!allFinite(structure.totals)) rejectNonFinite(input, A, team);
  structure.largest.resize(m);
  structure.signs.resize(m);
  for (size_t j = 0; j < m; j++) {
    structure.largest[j] = std::max(above[j], below[j]);
    structure.signs[j] = {above[j] > 0, below[j] > 0};
    structure.hasMixedRow = structure.hasMixedRow || (above[j] > 0 && below[j] > 0);
  }
}

double scaleFor(double largest) {
  const bool isOrdinary = largest >= 1 / kOrdinaryEntry && largest <= kOrdinaryEntry;
  return isOrdinary || !std::isnormal(largest) ? 1 : std::ldexp(1.0, -std::ilogb(largest));
}

}  // namespace

std::shared_ptr<const Structure> loadStructure(const MatrixInput& input, const LoadSettings& settings, Team& team) {
  auto structure = std::make_shared<Structure>();
  std::shared_ptr<const Matrix>& A = structure->columns = loadMatrix(input, team, settings.spareBytes);
  if (!team.ranks().isAlone()) A = std::make_shared<SharedMatrix>(A, team.ranks());
  structure->whole = A->whole();
  structure->margins = A->partitions();
  structure->isGivenInOrder = team.ranks().isAlone() && (input.format == MatrixInput::Format::kDenseByColumns ||
                                                         input.format == MatrixInput::Format::kDenseByRows);
  surveyRows(input, settings, *structure, team);
  structure->rowScale.assign(A->rows(), 1);
  if (!A->hasEntries()) scale(1 / structure->whole.cols, structure->meanEntries = structure->totals);
  for (size_t j = 0; settings.scalesRows && A->hasEntries() && j < A->rows(); j++)
    structure->largest[j] *= structure->rowScale[j] = scaleFor(structure->largest[j]);
  return structure;
}

std::shared_ptr<const Structure> restricted(std::shared_ptr<const Structure> structure, const LoadSettings& settings) {
  if (settings.scalesRows && (settings.quantises || !structure->quantised)) return structure;
  auto changed = std::make_shared<Structure>(*structure);
  if (!settings.quantises) changed->quantised.reset();
  for (size_t j = 0; !settings.scalesRows && j < changed->rows(); j++)
    changed->largest[j] /= std::exchange(changed->rowScale[j], 1);
  return changed;
}

std::shared_ptr<const Structure> structureOf(std::shared_ptr<const Geometry> geometry, bool hasTotal) {
  auto structure = std::make_shared<Structure>();
  const auto [sources, sinks] = geometry->shape;
  const double pairs = geometry->shape.cells();
  structure->geometry = std::move(geometry);
  structure->margins = {0, sources, sources + sinks};
  structure->totals.assign(sources, static_cast<double>(sinks));
  structure->totals.resize(sources + sinks, static_cast<double>(sources));
  if (hasTotal) {
    structure->margins.push_back(sources + sinks + 1);
    structure->totals.push_back(pairs);
  }
  structure->whole = {pairs, (hasTotal ? 3 : 2) * pairs, pairs, 0};
  structure->largest = structure->rowScale = Vector(structure->totals.size(), 1);
  structure->signs.assign(structure->rows(), {true, false});
  return structure;
}

}  // namespace elp
