// What outlives a solve, for the next one on the same A: its structure, and the linear solver with its factor. Solves
// may overlap. They share the structure, and each has a workbench to itself.
#pragma once

#include <mutex>

#include "linear/normal_equations.h"
#include "problem/model.h"

namespace elp {

// The equations refer to the team, so the two are kept together.
struct Workbench {
  Team team;
  std::optional<NormalEquations> equations;
};

class Kept {
 public:
  // Which solve gets a kept factor depends on timing, and so then do the last digits of its answer.
  explicit Kept(bool keepsFactor) : keepsFactor_(keepsFactor) {}

  // Loads A, in memory of its own, unless that has been done. A later solve may want less of it than the first.
  std::shared_ptr<const Structure> structure(const MatrixInput& A, const LoadSettings& settings, Team& team);
  // The scales to which kept equations refer. Only once A is loaded.
  const Vector& rowScale() const { return structure_->rowScale; }
  bool isLoaded() const;

  // The one that was last given back, or else a new one.
  std::unique_ptr<Workbench> borrow();
  // Only after a solve that ended well: an interrupted one may leave a factor half made.
  void giveBack(std::unique_ptr<Workbench> bench);

  // An estimate of what it holds.
  double bytes() const;

 private:
  const bool keepsFactor_;
  mutable std::mutex mutex_;
  std::shared_ptr<const Structure> structure_;
  double structureBytes_ = 0;
  // After the structure, which it refers to.
  std::unique_ptr<Workbench> bench_;
};

}  // namespace elp
