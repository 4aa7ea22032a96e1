#include "problem/model.h"

#include <algorithm>
#include <cmath>

#include "kernels/elementary.h"
#include "kernels/simd.h"

namespace elp {
namespace {

// Resets a row's scale to 1 if scaling would take its ends or its softness out of the range of normal doubles.
std::shared_ptr<const Structure> withScalesFor(const Data& data, std::shared_ptr<const Structure> structure) {
  std::shared_ptr<Structure> changed;
  for (size_t j = 0; j < structure->rows(); j++) {
    const double scale = structure->rowScale[j], softness = data.givenSoftness[j];
    const auto survives = [](double before, double after) { return std::isnormal(before) == std::isnormal(after); };
    if (scale == 1 || (survives(data.lower[j], data.lower[j] * scale) &&
                       survives(data.upper[j], data.upper[j] * scale) && survives(softness, softness * scale * scale)))
      continue;
    if (!changed) changed = std::make_shared<Structure>(*structure);
    changed->rowScale[j] = 1;
    changed->largest[j] /= scale;
  }
  return changed ? changed : structure;
}

}  // namespace

double ProblemInput::bytesToLoad() const {
  return A.bytesToLoad() + variables.bytesPerVariable() * static_cast<double>(A.cols) +
         80 * static_cast<double>(A.rows);
}

void Model::setSharpness(double value) {
  sharpness = value;
  for (size_t j = 0; j < rows(); j++) softness[j] = std::min(givenSoftness[j] / sharpness, kLargestSoftness);
}

void Model::readBase(Block block, double* base) const {
  variables->readBase(block, base);
  absorbed.addPrices(*columns(), block, base);
  const uint8_t* isRemoved = removed ? removed->data() + block.begin : nullptr;
  vectorized([=, factor = sharpness, offset = baseOffset()] {
    if (factor != 1 || offset != 0) {
#pragma omp simd
      for (size_t i = 0; i < block.size; i++) base[i] = factor * base[i] + offset;
    }
    if (isRemoved) {
#pragma omp simd
      for (size_t i = 0; i < block.size; i++) base[i] = isRemoved[i] ? -kInfinity : base[i];
    }
  });
}

bool Model::hasEqualSides() const {
  const size_t side = rows() / 2;
  return structure->margins == std::vector<size_t>{0, side, 2 * side} && neutralMultipliers.empty() && !hasRanges() &&
         std::equal(lower.data(), lower.data() + side, lower.data() + side);
}

double Model::targetSpan() const {
  Vector needed(rows());
  for (size_t j = 0; j < needed.size(); j++) {
    const double end = std::min(std::abs(lower[j]), std::abs(upper[j]));
    needed[j] = end < kInfinity ? end / unitOf(j) : 0;
  }
  return leastOverLargest(needed);
}

double Model::relativeTarget(size_t row, double u) const {
  return portable::exp(portable::log(lower[row]) - softness[row] * excessOverRest(row, u));
}

Vector Model::origin() const {
  Vector u(rows());
  for (size_t j = 0; j < u.size(); j++) u[j] = isRelative(j) ? neutralOf(j) : 0;
  return u;
}

void Model::unscale(const Vector& u, Vector& out) const {
  out.resize(u.size());
  for (size_t j = 0; j < u.size(); j++) out[j] = u[j] * structure->rowScale[j];
}

void Model::scaleSums(const double* sums, Vector& out) const {
  out.assign(sums, sums + rows());
  multiplyEntries(structure->rowScale.data(), out.data(), out.size());
}

Model loadModel(std::shared_ptr<const Structure> structure, const DataInput& input, Team& team) {
  Data data = loadData(input, *structure, team);
  data.wantsXAlone = input.wantsXAlone && !structure->margins.empty();
  structure = withScalesFor(data, std::move(structure));
  for (Vector* scaled : {&data.lower, &data.upper, &data.givenSoftness, &data.givenSoftness})
    multiplyEntries(structure->rowScale.data(), scaled->data(), scaled->size());
  return {std::move(structure), std::move(data)};
}

Model loadModel(const ProblemInput& input, LoadSettings settings, Team& team) {
  settings.quantises = settings.quantises && input.suitsQuantising();
  Model model = loadModel(loadStructure(input.A, settings, team), input, team);
  // A table with signs has no `margins`, but absorption is just as exact on it.
  model.wantsXAlone = model.wantsXAlone || (input.wantsXAlone && input.A.format == MatrixInput::Format::kTable);
  return model;
}

}  // namespace elp
