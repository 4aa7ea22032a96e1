#include "driver/kept.h"

#include <utility>

#include "matrix/quantised_matrix.h"
#include "runtime/failure.h"

namespace elp {

bool Kept::isLoaded() const {
  const std::lock_guard lock(mutex_);
  return structure_ != nullptr;
}

std::shared_ptr<const Structure> Kept::structure(const MatrixInput& A, const LoadSettings& settings, Team& team) {
  if (!isLoaded()) {
    auto loaded = loadStructure(A, settings, team);
    const double quantised = loaded->quantised ? QuantisedMatrix::bytes(A.rows, static_cast<double>(A.cols)) : 0;
    const std::lock_guard lock(mutex_);
    if (!structure_) structure_ = std::move(loaded), structureBytes_ = A.bytesToLoad() + quantised;
  }
  if (structure_->rows() != A.rows || structure_->columns->cols() != A.cols)
    throw Failure{"ERR_ELP_INVALID_INPUT", "A: expected the shape of the kept matrix"};
  return restricted(structure_, settings);
}

std::unique_ptr<Workbench> Kept::borrow() {
  const std::lock_guard lock(mutex_);
  return bench_ ? std::move(bench_) : std::make_unique<Workbench>();
}

void Kept::giveBack(std::unique_ptr<Workbench> bench) {
  if (!keepsFactor_) return;
  bench->team.end();
  const std::lock_guard lock(mutex_);
  std::swap(bench_, bench);
}

double Kept::bytes() const {
  const std::lock_guard lock(mutex_);
  return structureBytes_ + (bench_ && bench_->equations ? bench_->equations->bytes() : 0);
}

}  // namespace elp
