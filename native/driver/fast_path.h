// The one method that is tried before the interior method, because it is quicker on problems of its kind.
#pragma once

#include "driver/path_choice.h"
#include "linear/normal_equations.h"
#include "methods/monitor.h"
#include "problem/exponent_range.h"

namespace elp {

class FastPath {
 public:
  FastPath(Evaluator& evaluator, Monitor& monitor, NormalEquations& equations, const Options& options);

  // Evaluates `point` at the start, chooses the path and reports both.
  void choose(Point& point);
  // Runs until there is an optimum, or the path is slow.
  void run(Point& point);

  // The ranges are computed on first use, because that takes a pass.
  const ExponentRanges& ranges();

 private:
  ProblemTraits problemTraits() const;
  StartTraits farStartTraits(const ProblemTraits& problem, const Point& point);
  bool startsCoarse(Point& point);
  void runLbfgsPath(Point& point);
  double rangeToSmooth();
  void runSinkhornPath(Point& point);
  bool runPrimalDualPath(Point& point);
  void confirm(Point& point);

  Evaluator& evaluator_;
  Monitor& monitor_;
  NormalEquations& equations_;
  const Options& options_;
  std::optional<ExponentRanges> ranges_;
  Path path_ = Path::kNone;
  // Whether the start says little about the solution.
  bool isFar_ = true;
  // Whether the start came from takeCoarseStart.
  bool isCoarse_ = false;
};

}  // namespace elp
