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
  // `keepsFactor` costs repeatability: timing decides which solve gets the kept factor, and so an answer's last digits.
  explicit Kept(bool keepsFactor) : keepsFactor_(keepsFactor) {}

  // Loads A into the structure's own memory on the first call. Every call returns the structure restricted to
  // `settings`.
  std::shared_ptr<const Structure> structure(const MatrixInput& A, const LoadSettings& settings, Team& team);
  // The scales to which kept equations refer. Only once A is loaded.
  const Vector& rowScale() const { return structure_->rowScale; }
  bool isLoaded() const;

  // Returns the workbench that was last given back, or else a new one.
  std::unique_ptr<Workbench> borrow();
  // Call only after a solve that ended well, because an interrupted solve may leave a factor half made.
  void giveBack(std::unique_ptr<Workbench> bench);

  // An estimate of the memory held by the structure and the equations.
  double bytes() const;

 private:
  const bool keepsFactor_;
  mutable std::mutex mutex_;
  std::shared_ptr<const Structure> structure_;
  double structureBytes_ = 0;
  // Declared after the structure so that the workbench, which refers to the structure, is destroyed first.
  std::unique_ptr<Workbench> bench_;
};

}  // namespace elp
