// A caller's problem as a Model, and the way back from a point of that model to the caller's arrays.
#pragma once

#include "driver/options.h"
#include "dual/evaluator.h"

namespace elp {

// The caller's arrays: x over the variables, the others over the rows.
struct Outputs {
  double* x;
  double* u;
  // Written only if the problem is infeasible.
  double* certificate;
  // Null unless wanted. Receives Ax and then Σ cᵢxᵢ, with c before its scale.
  double* tally = nullptr;
  // Null unless wanted. Receives A·prior and then five figures, with r = x/prior: min r, max r, Σ prior, Σ x·r / Σx and
  // Σx.
  double* moves = nullptr;
};

class Posed {
 public:
  virtual ~Posed() = default;

  const Model& model() const { return *model_; }
  // The array in which the Evaluator stores x.
  double* x() const { return x_; }
  // The memory that the methods may take beyond their minimum workspace.
  double spareBytes() const { return spareBytes_; }

  // Null unless the model's structure has neither columns nor a geometry.
  virtual std::unique_ptr<Operator> operatorFor(const Model&) { return nullptr; }

  // The caller's row for one of the model's.
  virtual size_t userRow(size_t row) const { return row; }
  // Writes the outputs. The evaluator holds `point`, whose u includes what was absorbed. `certificate` is empty, or in
  // the caller's units.
  virtual void write(Evaluator& evaluator, const Point& point, const Vector& certificate) = 0;

 protected:
  std::optional<Model> model_;
  double* x_ = nullptr;
  double spareBytes_ = 0;
};

// The arguments must outlive the result. Throws a Failure for bad input, or if the problem cannot fit in memory.
std::unique_ptr<Posed> pose(const ProblemInput& input, const Options& options, const Outputs& outputs, Team& team);

}  // namespace elp
