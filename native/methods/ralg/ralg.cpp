#include "methods/ralg/ralg.h"

#include <cmath>
#include <optional>

#include "methods/ralg/dilated_space.h"

namespace elp {
namespace {

constexpr int kMostSteps = 500;

bool isStationary(const Vector& gradient, const RalgSettings& settings) {
  const double size = norm(gradient);
  return size == 0 || size < settings.epsg;
}

class Ralg {
 public:
  Ralg(RalgFunction& function, Vector x, Vector gradient, const RalgSettings& settings, Team& team)
      : function_(function),
        settings_(settings),
        x_(std::move(x)),
        gradient_(std::move(gradient)),
        space_(gradient_, team),
        h_(settings.h0) {}

  RalgEnding run() {
    for (;;) {
      function_.beginIteration();
      const auto ending = search(space_.direction());
      const bool goesOn = function_.endIteration();
      if (ending) return *ending;
      if (travelled_ < settings_.epsx) return RalgEnding::kConverged;
      if (!goesOn) return RalgEnding::kBreakdown;
      if (space_.dilate(gradient_, settings_.alpha)) {
        h_ /= space_.renormalise();
      } else {
        space_.reset(gradient_);
        h_ = travelled_;
      }
    }
  }

 private:
  // Steps x ← x − h d until the function starts to rise, adapting h. Returns an ending if the run is over.
  std::optional<RalgEnding> search(const Vector& d) {
    const double length = norm(d);
    travelled_ = 0;
    int steps = 0;
    do {
      if (steps == kMostSteps) return RalgEnding::kNoMinimum;
      const auto answer = stepWithoutOverflow(d);
      if (answer == RalgFunction::Answer::kOverflow) return RalgEnding::kBreakdown;
      if (answer == RalgFunction::Answer::kGoodEnough || isStationary(gradient_, settings_))
        return RalgEnding::kConverged;
      travelled_ += h_ * length;
      if (std::fmod(++steps, settings_.nh) == 0) h_ *= settings_.q2;
    } while (dot(d, gradient_) > 0);
    if (steps == 1) h_ *= settings_.q1;
    return std::nullopt;
  }

  // One step, with h cut until the function is finite there.
  RalgFunction::Answer stepWithoutOverflow(const Vector& d) {
    for (bool first = true; h_ > 0 && h_ < kInfinity; first = false, h_ /= 8) {
      next_ = x_;
      addScaled(-h_, d, next_);
      if (!first && next_ == x_) break;
      const auto answer = allFinite(next_) ? function_.evaluate(next_, gradient_) : RalgFunction::Answer::kOverflow;
      if (answer == RalgFunction::Answer::kOverflow) continue;
      x_.swap(next_);
      return answer;
    }
    return RalgFunction::Answer::kOverflow;
  }

  RalgFunction& function_;
  const RalgSettings settings_;
  Vector x_, next_, gradient_;
  DilatedSpace space_;
  double h_;
  double travelled_ = 0;
};

}  // namespace

RalgEnding runRalg(RalgFunction& function, Vector x, Vector gradient, const RalgSettings& settings, Team& team) {
  if (isStationary(gradient, settings)) return RalgEnding::kConverged;
  return Ralg(function, std::move(x), std::move(gradient), settings, team).run();
}

}  // namespace elp
